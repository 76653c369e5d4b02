// A table that is updated in place, so that focus and scrolling last. It is one tab stop; arrows move within it.

import { el, put } from "./dom.js";

/**
 * A column has a `name`, a `text(item)`, and perhaps a `width`, a `kind` and a `tone(item)`, which are classes.
 * With `act(item)` its text is a button's, and an empty text hides the button.
 */
export class Table {
  #rows = new Map();
  #items = new WeakMap();
  #body = el("tbody");
  #empty = el("p", { className: "empty" });
  #stop = null;

  constructor(root, columns, { key, pick, isCurrent, empty = "" }) {
    Object.assign(this, { columns, key, pick, isCurrent, empty });
    const titles = columns.map(({ name, width, kind = "", act }) => {
      const title = el("th", { className: kind, scope: "col", ariaLabel: name }, act ? "" : name);
      if (width) title.style.width = `${width}px`;
      return title;
    });
    const head = el("thead", {}, el("tr", {}, ...titles));
    root.append(el("table", { className: pick ? "pickable" : "" }, head, this.#body), this.#empty);
    this.#body.addEventListener("keydown", (event) => this.#press(event));
    this.#body.addEventListener("focusin", (event) => this.#stopAt(event.target.closest("tr")));
    this.show([]);
  }

  show(items) {
    const rows = new Map();
    for (const item of items) {
      const key = this.key(item);
      const row = this.#rows.get(key) ?? this.#row();
      this.#fill(row, item);
      rows.set(key, row);
    }
    for (const [key, row] of this.#rows) if (!rows.has(key)) row.remove();
    let next = this.#body.firstChild;
    for (const row of rows.values()) {
      if (row === next) next = row.nextSibling;
      else this.#body.insertBefore(row, next);
    }
    this.#rows = rows;
    if (!this.#body.contains(document.activeElement)) this.#stopAt(this.#body.firstChild);
    put(this.#empty, this.empty);
    this.#empty.hidden = items.length > 0 || !this.empty;
  }

  /** Draws the same items again, as when the current one changes. */
  redraw() {
    for (const row of this.#rows.values()) this.#fill(row, this.#items.get(row));
  }

  #row() {
    const row = el("tr", { tabIndex: -1, onclick: () => this.pick?.(this.#items.get(row)) });
    for (const { act } of this.columns) {
      const onclick = (event) => {
        event.stopPropagation();
        act(this.#items.get(row));
      };
      row.append(act ? el("td", { className: "action" }, el("button", { tabIndex: -1, onclick })) : el("td"));
    }
    return row;
  }

  #fill(row, item) {
    this.#items.set(row, item);
    row.ariaCurrent = this.isCurrent?.(item) ? "true" : null;
    this.columns.forEach(({ text, tone, hint, kind = "", act }, index) => {
      const [cell, words] = [row.cells[index], text(item) ?? ""];
      if (act) {
        put(cell.firstChild, words);
        cell.firstChild.hidden = !words;
      } else {
        put(cell, words, `${kind} ${tone?.(item) ?? ""}`);
        cell.title = hint?.(item) ?? words;
      }
    });
  }

  #stopAt(row) {
    for (const [each, index] of [[this.#stop, -1], [row, 0]]) {
      if (each) for (const node of [each, ...each.querySelectorAll("button")]) node.tabIndex = index;
    }
    this.#stop = row;
  }

  #press(event) {
    const row = event.target.closest("tr");
    const { firstChild, lastChild } = this.#body;
    const moves = { ArrowDown: row.nextSibling, ArrowUp: row.previousSibling, Home: firstChild, End: lastChild };
    if (event.key in moves) moves[event.key]?.focus();
    else if (event.target === row && ["Enter", " "].includes(event.key)) row.click();
    else return;
    event.preventDefault();
  }
}
