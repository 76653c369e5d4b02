// The symbol list. Only the rows in view are asked for, so its cost does not grow with the exchange.

import { get, path } from "./api.js";
import { $, onChange } from "./dom.js";
import { DASH, change, status } from "./format.js";
import { every } from "./poll.js";
import { on, set, state } from "./state.js";
import { Table } from "./table.js";

const MOST_ROWS = 200;
const [list, filter] = [$("#symbols .scroll"), $("#symbols input")];
const summaries = new Map();
let listed = [];

const of = (symbol) => summaries.get(symbol) ?? {};
const table = new Table(
  list,
  [
    { name: "Symbol", text: (symbol) => symbol },
    {
      name: "Last",
      width: 66,
      kind: "number",
      text: (symbol) => of(symbol).last_sale ?? DASH,
      tone: (symbol) => change(of(symbol))[1],
    },
    {
      name: "Status",
      width: 86,
      kind: "number",
      text: (symbol) => status(of(symbol).status)[0],
      tone: (symbol) => (of(symbol).status === "T" ? "dim" : status(of(symbol).status)[1]),
    },
  ],
  {
    key: (symbol) => symbol,
    pick: (symbol) => set("symbol", symbol),
    isCurrent: (symbol) => symbol === state.symbol,
    empty: "No symbol matches.",
  },
);

const load = every(2000, async () => {
  const height = $("tr", list).offsetHeight;
  const inView = listed.slice(list.scrollTop / height, (list.scrollTop + list.clientHeight) / height + 1);
  for (const symbol of inView) {
    if (document.hidden) return;
    if (symbol !== state.symbol) summaries.set(symbol, await get(path`/api/symbols/${symbol}`));
  }
  table.redraw();
});

function draw() {
  const wanted = filter.value.trim().toUpperCase();
  listed = (state.status?.symbols ?? []).filter((symbol) => symbol.includes(wanted)).slice(0, MOST_ROWS);
  table.show(listed);
  load();
}

const showSymbols = onChange(draw);
on("status", ({ symbols }) => showSymbols(symbols));
on("symbol", () => table.redraw());
on("book", ({ symbol, status, last_sale, previous_close }) => {
  summaries.set(symbol, { status, last_sale, previous_close });
  table.redraw();
});

list.addEventListener("scrollend", load);
filter.oninput = draw;
filter.onkeydown = ({ key }) => {
  if (key !== "Enter" || !listed.length) return;
  set("symbol", listed.find((symbol) => symbol === filter.value.trim().toUpperCase()) ?? listed[0]);
  filter.value = "";
  draw();
};
document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.matches("input")) return;
  event.preventDefault();
  filter.focus();
});
