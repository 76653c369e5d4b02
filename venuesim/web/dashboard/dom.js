// Making elements. Strings only ever become text nodes, so nothing from the exchange can be markup.

export const $ = (selector, root = document) => root.querySelector(selector);

export function el(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** Touches the node only on a change, so that a selection of its text lasts. */
export function put(node, text, className) {
  const words = String(text ?? "");
  if (node.textContent !== words) node.textContent = words;
  if (className !== undefined && node.className !== className) node.className = className;
}

/** A drawing function that does nothing while its value stays the same. */
export function onChange(draw) {
  let drawn;
  return (value) => {
    const text = JSON.stringify(value);
    if (text !== drawn) draw(value);
    drawn = text;
  };
}

/** Whether the user is aiming at something in it, which must then not move. */
export const isAimedAt = (node) => node.matches(":hover") || node.querySelector(":focus-visible") !== null;
