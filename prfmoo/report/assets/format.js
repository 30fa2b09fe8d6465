// Numbers and text as the page shows them.
import { plans, run } from "./data.js";

const MOST_IN_WORDS = 3; // More objectives than this would not fit on a line.

const TWO_DECIMALS = new Intl.NumberFormat("en-US", {
  minimumFractionDigits: 2,
  maximumFractionDigits: 2,
});

const ALL_DECIMALS = new Intl.NumberFormat("en-US", {
  minimumFractionDigits: 2,
  maximumFractionDigits: 20,
});

// Halves round to even, as in Python, so that a chance reads the same in text and tables.
const PERCENT = new Intl.NumberFormat("en-US", {
  style: "percent",
  minimumFractionDigits: 1,
  roundingMode: "halfEven",
});

export function amount(value) {
  return TWO_DECIMALS.format(Math.abs(value) < 0.005 ? 0 : value);
}

/** A price with all its decimals, since rounding it would change what the list earns. */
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

/** Whether a measure is a declared criterion, which has a unit and is not money. */
export function isDeclared(key) {
  return Object.hasOwn(run.units, key);
}

/** A value of the measure `key`, rounded to that measure's step. `bare` omits the unit. */
export function measured(key, value, bare = false) {
  if (run.measures[key]?.isShare) return PERCENT.format(value);
  const step = run.steps[key] ?? 0.01;
  const rounded = Math.round(value / step) * step || 0;
  const digits = (number) =>
    number.toLocaleString("en-US", { minimumFractionDigits: decimalsOf(key) });
  if (bare || key === "score") return digits(rounded);
  return isDeclared(key) ? `${digits(rounded)} ${run.units[key]}` : money(rounded, digits);
}

/** A plan's objectives and profit, as in "profit €120, landfill 30 kg". */
export function figuresInWords(row) {
  return [...new Set([...run.chosenObjectives.slice(0, MOST_IN_WORDS), "profit"])]
    .map((key) => `${run.measures[key].inWords} ${measured(key, plans[key][row])}`)
    .join(", ");
}

/** A change in the measure `key` with its sign, or "" if it is too small to show. */
export function changeIn(key, change, bare) {
  // "-2%" under a chance could be read as a fiftieth of it.
  const size = (number) =>
    run.measures[key].isShare ? `${(100 * number).toFixed(1)} points` : measured(key, number, bare);
  const text = size(Math.abs(change));
  return text === size(0) ? "" : `${change > 0 ? "+" : "−"}${text}`;
}

/** The factor from a stored value to a typed one: shares are typed as percentages. */
export function typedScale(key) {
  return run.measures[key].isShare ? 100 : 1;
}

/** A limit as it is typed. */
export function asTyped(key, value) {
  return Number((value * typedScale(key)).toPrecision(15));
}

/** A limit with its unit and all its digits, since a rounded one might not be met. */
export function limitInWords(key, value) {
  if (run.measures[key].isShare) return `${asTyped(key, value)}%`;
  if (!isDeclared(key)) return money(value, inFull);
  return `${value.toLocaleString("en-US", { minimumFractionDigits: decimalsOf(key), maximumFractionDigits: 20 })} ${run.units[key]}`;
}

export function whole(count) {
  return count.toLocaleString("en-US");
}

/** Escape a label, in which Plotly would otherwise read tags and %{fields}. */
export function plain(text) {
  return text.replace(/[&<>]|%(?=\{)/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Escape a 3-D title, in which Plotly reads tags but does not decode HTML entities. */
export function plainIn3d(text) {
  return text.replace(/<(?=\/?\w+>)/g, "< ");
}

/** An AHP judgement as it is written, such as 3 or 1/3. */
export function asJudgement(value) {
  const inverse = 1 / value;
  if (value < 1 && Math.abs(inverse - Math.round(inverse)) < 1e-9)
    return `1/${Math.round(inverse)}`;
  return String(Number(value.toPrecision(2)));
}

/** A typed number, or NaN. A comma separates thousands in 1,250.5, and is otherwise a decimal mark. */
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
