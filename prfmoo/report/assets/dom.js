// Helpers that build elements. Text always goes in as text, never as markup.
import { run } from "./data.js";

export function byId(id) {
  return document.getElementById(id);
}

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== undefined) node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

export function element(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function shape(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function linkButton(text, click, attributes = {}) {
  return element("button", { type: "button", class: "link", click, ...attributes }, text);
}

const SYMBOL = run.currency.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
const UNBROKEN = new RegExp(`(-?${SYMBOL} ?\\d[\\d,.]*|--rule \\w+|NSGA-I+)`);

/** Keep lines from breaking inside an amount with its sign and currency, or at a name's hyphen. */
export function unbroken(text) {
  return text
    .split(UNBROKEN)
    .map((part, i) => (i % 2 ? element("span", { class: "figure" }, part) : part));
}

/** A change, in green if `gain` is positive and in red if it is negative. */
export function changeMark(text, gain) {
  return element("small", { class: ["worse", undefined, "better"][Math.sign(gain) + 1] }, text);
}

/** A table row. The first `textCells` are words, and the others figures. */
export function tableRow(cells, { textCells = 1, isHeading = false, ...attributes } = {}) {
  const wrapped = cells.map((cell, column) => {
    if (cell instanceof HTMLTableCellElement) return cell;
    const tag = isHeading || column === 0 ? "th" : "td";
    return element(tag, { class: column < textCells ? "text" : undefined }, cell);
  });
  return element("tr", attributes, ...wrapped);
}

/** Replace a table's content. A control with a `data-key` keeps the keyboard's focus. */
export function fillTable(table, heading, rows) {
  const key = table.contains(document.activeElement) && document.activeElement.dataset.key;
  const body = element("tbody");
  for (const row of rows) body.append(row);
  table.replaceChildren(element("thead", {}, heading), body);
  if (key) table.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
}

const OUTLINES = {
  circle: "M2 7a5 5 0 1 0 10 0a5 5 0 1 0-10 0",
  square: "M2.5 2.5h9v9h-9z",
  diamond: "M7 1l6 6l-6 6l-6-6z",
  cross: "M5 1h4v4h4v4h-4v4h-4v-4h-4v-4h4z",
};

/** A method's marker, as the charts draw it. */
export function marker(method) {
  const { colour, symbol } = run.methods[method];
  const [outline, isOpen] = symbol.split("-");
  const paint = isOpen ? { fill: "none", stroke: colour, "stroke-width": 1.5 } : { fill: colour };
  const path = shape("path", { d: OUTLINES[outline], ...paint });
  return shape("svg", { class: "marker", viewBox: "0 0 14 14", "aria-hidden": "true" }, path);
}
