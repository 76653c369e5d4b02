// The chosen symbol's name, last sale and status, above the chart.

import { $, put } from "./dom.js";
import { DASH, change, count, status } from "./format.js";
import { on } from "./state.js";

on("book", (book) => {
  const [words, tone] = status(book.status);
  put($("#name"), book.symbol);
  put($("#last"), book.last_sale ?? DASH);
  put($("#change"), ...change(book));
  put($("#status"), words, `chip ${tone}`);
  $("#restricted").hidden = !book.short_sale_restricted;
  const figures = [`Volume ${count(book.volume)}`, `Previous close ${book.previous_close ?? DASH}`];
  if (book.official_close) figures.push(`Close ${book.official_close}`);
  put($("#figures"), figures.join("  ·  "));
  document.title = `${book.symbol} · venuesim`;
});
