// The chosen symbol's latest trades. It holds still while the user aims at it, so that the right one is busted.

import { act } from "./answer.js";
import { get, ofSymbol, path } from "./api.js";
import { $, isAimedAt, put } from "./dom.js";
import { count, seconds } from "./format.js";
import { every } from "./poll.js";
import { BACKGROUND } from "./rungs.js";
import { emit, on, state } from "./state.js";
import { Table } from "./table.js";

const root = $("#tape .scroll");
let shown = [];

const own = (trade) => trade.orders.find((order) => order.owner !== BACKGROUND);
const tone = (trade) => (own(trade) ? "own" : "");
const parties = (trade) => trade.orders.map((order) => `${order.side}: ${order.owner}`).join(", ");

function show(trades) {
  shown = trades;
  table.show(trades);
}

async function bust({ execution_id: id, size, price }) {
  const done = await act("POST", path`/api/trades/${id}/bust`, undefined, `Busted ${id}: ${count(size)} at ${price}`);
  if (done) show(shown.filter((trade) => trade.execution_id !== id));
}

const table = new Table(
  root,
  [
    { name: "Time", width: 64, kind: "dim", text: (trade) => seconds(trade.time), hint: (trade) => trade.time },
    { name: "Price", width: 54, kind: "number", text: (trade) => trade.price, tone },
    { name: "Size", width: 44, kind: "number", text: (trade) => count(trade.size), tone },
    {
      name: "Party",
      kind: "dim",
      text: (trade) => [own(trade)?.owner, trade.venue && `at ${trade.venue}`].filter(Boolean).join(" "),
      hint: (trade) => `${trade.execution_id}, ${parties(trade)}`,
    },
    { name: "Bust", width: 44, text: () => "Bust", act: bust },
  ],
  {
    key: (trade) => trade.execution_id,
    pick: (trade) => emit("order", (own(trade) ?? trade.orders[0]).order_id),
    empty: "No trades yet.",
  },
);

const load = every(1000, async () => {
  const { symbol, resets } = state;
  const trades = await get(ofSymbol("/trades?limit=50"));
  if (symbol !== state.symbol || resets !== state.resets) return;
  emit("trades", trades);
  const held = shown.length > 0 && isAimedAt(root);
  put($("#tape .held"), held ? "held" : "");
  if (!held) show(trades.toReversed());
});

for (const name of ["symbol", "reset", "rewound"]) {
  on(name, () => {
    show([]);
    load();
  });
}
