// Auction information, and the notices of the chosen symbol: its status, quote-only periods and auction results.

import { $, el, put } from "./dom.js";
import { DASH, capital, count, seconds } from "./format.js";
import { on } from "./state.js";

const MOST_NOTICES = 30;
const [figures, notices] = [$("#auction dl"), $("#auction ol")];
const FIGURES = {
  Reference: (auction) => auction.reference_price,
  Indicative: (auction) => auction.indicative_price,
  "Auction only": (auction) => auction.auction_only_price,
  "Buy shares": (auction) => count(auction.buy_shares),
  "Sell shares": (auction) => count(auction.sell_shares),
};
const cells = Object.entries(FIGURES).map(([name, figure]) => {
  const cell = el("dd");
  figures.append(el("dt", {}, name), cell);
  return [cell, figure];
});
const until = el("dd");
figures.prepend(el("dt", {}, "Quote-only to"), until);

on("book", ({ auction, quote_only_until: end }) => {
  put($("#auction .kind"), auction?.kind);
  put(until, end ? seconds(end) : DASH, end ? "warn" : "");
  for (const [cell, figure] of cells) put(cell, (auction && figure(auction)) ?? DASH);
});

function note(type, describe) {
  on(`stream:${type}`, (message) => {
    notices.prepend(el("li", {}, el("time", {}, seconds(message.time)), describe(message)));
    notices.children[MOST_NOTICES]?.remove();
  });
}

note("status", (message) => capital(message.reason));
note("quote_only", ({ until, extended_by_seconds: extension, reason }) => {
  return `${extension ? `Extended by ${extension} s` : "Quote-only"} to ${seconds(until)}: ${reason}`;
});
note("auction_summary", ({ kind, shares, price }) => {
  return `${capital(kind)} auction: ${shares ? `${count(shares)} at ${price}` : "no trade"}`;
});
for (const name of ["symbol", "reset", "rewound"]) on(name, () => notices.replaceChildren());
