// The latest orders of FIX sessions and of the house.

import { act } from "./answer.js";
import { get, path } from "./api.js";
import { $, isAimedAt, put } from "./dom.js";
import { offer } from "./fields.js";
import { count, sideTone, words } from "./format.js";
import { every } from "./poll.js";
import { emit, on, state } from "./state.js";
import { Table } from "./table.js";
import { isShown } from "./tabs.js";

const TONES = { open: "accent", partly_filled: "accent", filled: "", cancelled: "dim", rejected: "sell" };
const [root, scope] = [$("#orders"), $("#order-scope select")];
let [shown, shownFor, chosen] = [[], null, null];

offer(scope, [["", "everything"], ["symbol", "this symbol"], ["session", "this session"], ["house", "the house"]]);

function cancel({ order_id: id, client_order_id: name }) {
  act("DELETE", path`/api/orders/${id}`, undefined, (order) => `${name} (${id}): ${words(order.status)}`);
}

const table = new Table(
  root,
  [
    { name: "ClOrdID", text: (order) => order.client_order_id },
    { name: "Owner", width: 74, kind: "dim", text: (order) => order.owner },
    { name: "Symbol", width: 56, text: (order) => order.symbol },
    { name: "Side", width: 42, text: (order) => words(order.side), tone: (order) => sideTone(order.side) },
    { name: "Size", width: 52, kind: "number", text: (order) => count(order.size) },
    { name: "Price", width: 58, kind: "number", text: (order) => order.price ?? order.ranked_price ?? "market" },
    { name: "Filled", width: 52, kind: "number", text: (order) => count(order.filled) },
    {
      name: "Status",
      width: 86,
      text: (order) => (order.leaves && order.place !== "book" ? order.place : words(order.status)),
      tone: (order) => TONES[order.status],
    },
    { name: "Cancel", width: 58, text: (order) => (order.leaves ? "Cancel" : ""), act: cancel },
  ],
  {
    key: (order) => order.order_id,
    pick: (order) => emit("order", order.order_id),
    isCurrent: (order) => order.order_id === chosen,
    empty: "No orders yet. Send one over FIX or from the ticket.",
  },
);

function query() {
  const filters = {
    symbol: { symbol: state.symbol },
    session: { owner: state.session ?? "no session" },
    house: { owner: "the house" },
  };
  return String(new URLSearchParams({ limit: 100, ...filters[scope.value] }));
}

const load = every(1500, async () => {
  if (!isShown("orders")) return;
  const [asked, resets] = [query(), state.resets];
  const orders = (await get(`/api/orders?${asked}`)).reverse();
  if (resets !== state.resets) return;
  const latest = new Map(orders.map((order) => [order.order_id, order]));
  // New rows wait while the user aims, so that the right order is cancelled.
  const held = asked === shownFor && shown.length && isAimedAt(root);
  shown = held ? shown.map((order) => latest.get(order.order_id) ?? order) : orders;
  put($("#activity .held"), held ? "held" : "");
  shownFor = asked;
  table.show(shown);
});

scope.onchange = load;
for (const name of ["shown:orders", "symbol", "session"]) on(name, load);
for (const name of ["reset", "rewound"]) on(name, () => (shownFor = null));
on("told", (id) => {
  chosen = id;
  table.redraw();
});
