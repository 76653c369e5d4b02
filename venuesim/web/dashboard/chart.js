// The price chart's history: the NBBO since the symbol was chosen, and its latest trades.

import { get, ofSymbol } from "./api.js";
import { now } from "./clock.js";
import { $ } from "./dom.js";
import { offer } from "./fields.js";
import { millis, units } from "./format.js";
import { plot } from "./plot.js";
import { every } from "./poll.js";
import { BACKGROUND } from "./rungs.js";
import { on, state } from "./state.js";
import { hasTicks } from "./stream.js";

const MOST_POINTS = 4000;
const SHORTEST_SPAN_MS = 20_000;
const [canvas, span] = [$("#chart canvas"), $("#chart select")];
let quotes = [];
const trades = new Map();
let wantsHistory = true;

offer(span, [[0, "All"], [60_000, "1 min"], [300_000, "5 min"], [1_800_000, "30 min"]]);

function addQuote(time, { bid, ask }) {
  const last = quotes.at(-1);
  const quote = { time: Math.max(time, last?.time ?? 0), bid: units(bid), ask: units(ask) };
  if (last?.time === quote.time) quotes.pop();
  else if (last?.bid === quote.bid && last?.ask === quote.ask) return;
  if (quotes.push(quote) > MOST_POINTS) quotes.shift();
}

function addTrade({ execution_id: id, time, price, size, orders = [] }) {
  trades.set(id, { time: millis(time), price: units(price), size, own: orders.some((o) => o.owner !== BACKGROUND) });
  if (trades.size > MOST_POINTS) trades.delete(trades.keys().next().value);
}

function draw() {
  if (!state.book || document.hidden) return;
  const times = [...trades.values(), ...quotes].map((each) => each.time);
  const end = Math.max(now(), ...times);
  const start = end - (Number(span.value) || Math.max(SHORTEST_SPAN_MS, end - Math.min(...times)));
  const bands = Object.values(state.book.bands ?? {}).map(units);
  plot(canvas, { start, end, quotes, trades: [...trades.values()], bands, last: units(state.book.last_sale) });
  canvas.ariaLabel = `${state.symbol}: the NBBO and ${trades.size} ${trades.size === 1 ? "trade" : "trades"}`;
}

const loadHistory = every(5000, async () => {
  if (!wantsHistory) return;
  wantsHistory = false;
  const history = await get(ofSymbol("/trades?limit=500"));
  if (!wantsHistory) history.forEach(addTrade); // or else it is for a symbol or a run that is gone
});

function forget() {
  quotes = [];
  trades.clear();
  wantsHistory = true;
  loadHistory();
}

on("symbol", forget);
on("reset", forget);
on("rewound", forget);
on("online", (online) => online && forget());
on("stream:snapshot", (message) => {
  addQuote(millis(message.time), message.nbbo);
  wantsHistory = true;
  loadHistory();
});
on("stream:nbbo", (message) => addQuote(millis(message.time), message));
on("stream:trade", (message) => trades.has(message.execution_id) || addTrade(message));
on("stream:bust", (message) => trades.delete(message.execution_id));
on("trades", (latest) => latest.forEach(addTrade)); // the tape's, which tell whose they are
on("book", (book) => {
  if (!quotes.length) addQuote(millis(state.status.time), book.nbbo);
  else if (!hasTicks()) addQuote(now(), book.nbbo);
  draw();
});

// Nothing is known of the NBBO while the tab is hidden, so the lines break there.
document.addEventListener("visibilitychange", () => document.hidden && quotes.length && addQuote(now(), {}));
span.onchange = draw;
new ResizeObserver(draw).observe(canvas);
