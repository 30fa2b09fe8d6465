// Numbers and text as the page shows them.
import { run } from "./data.js";

const TWO_DECIMALS = new Intl.NumberFormat("en-US", {
  minimumFractionDigits: 2,
  maximumFractionDigits: 2,
});

const ALL_DECIMALS = new Intl.NumberFormat("en-US", {
  minimumFractionDigits: 2,
  maximumFractionDigits: 20,
});

// Halves go as in Python, which words the same chances.
const PERCENT = new Intl.NumberFormat("en-US", {
  style: "percent",
  minimumFractionDigits: 1,
  roundingMode: "halfEven",
});

export function amount(value) {
  return TWO_DECIMALS.format(Math.abs(value) < 0.005 ? 0 : value);
}

/** With every decimal that it has: a list earns its claim only as it stands. */
export function inFull(value) {
  return ALL_DECIMALS.format(value);
}

export function money(value, digits = amount) {
  const text = digits(Math.abs(value));
  const gap = /\p{L}$/u.test(run.currency) ? " " : "";
  return `${value < 0 && /[1-9]/.test(text) ? "-" : ""}${run.currency}${gap}${text}`;
}

export function decimalsOf(key) {
  const step = run.steps[key] ?? 0.01;
  return step >= 1 ? 0 : Math.max(Math.round(-Math.log10(step)), 2);
}

/** A value of the measure `key` to the digits that it deserves; `bare` is without its currency. */
export function measured(key, value, bare = key === "score") {
  if (run.measures[key]?.isShare) return PERCENT.format(value);
  const step = run.steps[key] ?? 0.01;
  const rounded = Math.round(value / step) * step || 0;
  const digits = (own) => own.toLocaleString("en-US", { minimumFractionDigits: decimalsOf(key) });
  return bare ? digits(rounded) : money(rounded, digits);
}

/** A change in the measure `key` with its sign, or "" if it is too small to show. */
export function changeIn(key, change, bare) {
  // "-2%" under a chance could be read as a fiftieth of it.
  const size = (own) =>
    run.measures[key].isShare ? `${(100 * own).toFixed(1)} points` : measured(key, own, bare);
  const text = size(Math.abs(change));
  return text === size(0) ? "" : `${change > 0 ? "+" : "−"}${text}`;
}

/** What a value of the measure `key` is multiplied by to be typed. */
export function typedScale(key) {
  return run.measures[key].isShare ? 100 : 1;
}

/** A limit as it is typed. */
export function asTyped(key, value) {
  return Number((value * typedScale(key)).toPrecision(15));
}

export function whole(count) {
  return count.toLocaleString("en-US");
}

/** Text that Plotly shows as typed, though it reads tags and %{fields} in labels. */
export function plain(text) {
  return text.replace(/[&<>]|%(?=\{)/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** For 3-D titles, which read tags but would show an entity as it is written. */
export function plainInSpace(text) {
  return text.replace(/<(?=\/?\w+>)/g, "< ");
}

export function asJudgement(value) {
  const inverse = 1 / value;
  if (value < 1 && Math.abs(inverse - Math.round(inverse)) < 1e-9)
    return `1/${Math.round(inverse)}`;
  return String(Number(value.toPrecision(2)));
}

/** A typed number, or NaN. Commas are thousands in 1,250.5, as the page prints them. */
export function parseNumber(typed) {
  let text = typed.replace(run.currency, "").replace(/\s/g, "");
  const isGrouped = /^-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(text);
  text = isGrouped ? text.replaceAll(",", "") : text.replace(",", ".");
  return /^-?(\d+\.?\d*|\.\d+)(e-?\d{1,2})?$/i.test(text) ? Number(text) : NaN;
}

/** A typed judgement from 1/9 to 9, or NaN. 0.33 is 1/3, as it is in a file. */
export function parseJudgement(typed) {
  const [above, below = "1", ...more] = typed.split("/");
  let value = more.length ? NaN : parseNumber(above) / parseNumber(below);
  const step = Math.round(1 / value);
  if (/^0?[.,]\d\d+$/.test(typed.trim()) && Math.abs(1 / step - value) < 0.007) value = 1 / step;
  return value >= 1 / 9 && value <= 9 ? value : NaN;
}
