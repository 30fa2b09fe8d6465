// A plan's price list, laid out for reading.
import {
  exactValue,
  hasBuyers,
  hasPeriods,
  isNoOffer,
  isPart,
  listedValue,
  plans,
  products,
  run,
  streams,
} from "./data.js";
import { element, fillTable, tableRow, unbroken } from "./dom.js";
import { amount, inFull, money, whole } from "./format.js";

// A longer list is cut. The download always has all of it.
const MOST_ROWS = 40;
// Paper cannot scroll, so its periods come in blocks, one under the other.
const BLOCK = 6;
const MOST_BLOCKS = 4;

/** A given or infeasible plan is shown unrounded, since rounding would make it another plan. */
export function isShownAsItIs(row) {
  return plans.method[row] === "given" || !plans.feasible[row];
}

/** A price or an amount; null for a price that nobody pays. */
export function shownValue(row, decision) {
  const { kind, line, period } = decision;
  const value = (isShownAsItIs(row) ? exactValue : listedValue)(row, decision);
  if (kind !== "price") return value;
  return hasBuyers(line, period) && !isNoOffer(decision, value) ? value : null;
}

function priceText(price, digits) {
  return `${price < 0 ? "charge " : ""}${money(Math.abs(price), digits)}`;
}

export function decisionText(row, decision) {
  const { kind, line } = decision;
  const value = shownValue(row, decision);
  if (value === null) return line.grade === "acquisition" ? "no offer" : "no buyers";
  const digits = plans.feasible[row] || plans.method[row] === "given" ? inFull : amount;
  if (kind !== "price") return digits(value);
  return `${priceText(value, digits)}${line.marketSet ? " (market)" : ""}`;
}

function decisionCell(row, decision) {
  const value = shownValue(row, decision);
  const cell = element("td", {}, ...unbroken(decisionText(row, decision)));
  cell.classList.toggle("none", value === null);
  cell.classList.toggle("charge", value < 0);
  // A bare amount beside a market's price would be read as a price.
  const { unit } = decision.line;
  if (decision.kind === "sell")
    cell.append(element("small", {}, unit === "piece" ? " pcs" : ` ${unit}`));
  return cell;
}

/** `entries` are made into rows only as far as they are shown. */
function listTable(titles, entries, cellsOf) {
  const table = element("table", { class: "data list", style: `--columns: ${titles.length - 1}` });
  const rows = entries.slice(0, MOST_ROWS).map((entry) => tableRow(cellsOf(entry)));
  fillTable(table, tableRow(titles, { isHeading: true }), rows);
  const parts = [element("div", { class: "scroll", tabindex: 0 }, table)];
  const more = `The download has ${whole(entries.length - MOST_ROWS)} more rows.`;
  if (entries.length > MOST_ROWS) parts.push(element("p", { class: "hint" }, more));
  return entries.length ? parts : [];
}

function labelled(name, detail) {
  return element("span", {}, `${name} `, element("small", {}, detail));
}

/** The range of a market's price over the periods in which it buys. */
function marketPrice(row, line) {
  const prices = line.price.map((decision) => shownValue(row, decision)).filter((p) => p !== null);
  const ends = new Set([Math.min(...prices), Math.max(...prices)]);
  return `at ${[...ends].map((price) => priceText(price, inFull)).join(" to ")}`;
}

/** The table of the periods from `start`, up to `end`. */
function ofPeriods(title, lines, kind, row, start, end) {
  const titles = [
    title,
    ...run.periods.slice(start, end).map((name) => name || (kind === "price" ? "Price" : "Amount")),
  ];
  return listTable(
    titles,
    lines.filter((line) => line[kind]),
    (line) => {
      const words = line.grade === "acquisition" ? [] : [line.title];
      if (line.unit !== "piece") words.push(kind === "price" ? `per ${line.unit}` : line.unit);
      if (kind === "sell") words.push(marketPrice(row, line));
      const label = labelled(line.item, words.join(", "));
      const cells = line[kind].slice(start, end).map((decision) => decisionCell(row, decision));
      if (cells.some((cell) => !cell.classList.contains("none"))) return [label, ...cells];
      cells[0].colSpan = cells.length;
      return [label, cells[0]];
    },
  );
}

function byPeriod(...what) {
  const [all, count] = [ofPeriods(...what), run.periods.length];
  if (count <= BLOCK || !all.length) return all;
  const printed = Math.min(count, BLOCK * MOST_BLOCKS);
  const paper = element("div", { class: "on-paper" });
  for (let start = 0; start < printed; start += BLOCK) {
    paper.append(...ofPeriods(...what, start, start + BLOCK));
  }
  const more = `The download has the periods after ${run.periods[printed - 1]}.`;
  if (printed < count) paper.append(element("p", { class: "hint" }, more));
  return [element("div", { class: "on-screen" }, ...all), paper];
}

/** With one period, an item's grades stand side by side. */
function byGrade(lines, row) {
  const grades = Object.keys(run.grades).filter((g) => lines.some(({ grade }) => grade === g));
  const items = Map.groupBy(lines, ({ item }) => item);
  return listTable(
    ["Sell at", ...grades.map((grade) => run.grades[grade])],
    [...items],
    ([item, itemLines]) => [
      item,
      ...grades.map((grade) => {
        const line = itemLines.find((one) => one.grade === grade);
        if (!line) return "";
        const cell = decisionCell(row, line.price[0]);
        cell.append(element("small", {}, `/${line.unit}`));
        return cell;
      }),
    ],
  );
}

const withBuyers = streams.filter(
  (line) => line.price && run.periods.some((_, period) => hasBuyers(line, period)),
);
const toSet = withBuyers.filter((line) => !line.marketSet);

function processingAmounts(row) {
  const tables = [
    ...run.routes.flatMap(({ title, kind, lines }) => {
      const decided = lines.map((number) => run.lines[number]);
      return byPeriod(title, decided, kind, row);
    }),
    ...byPeriod("Prepare", streams.filter(isPart), "process", row),
  ];
  const summary = element("summary", {}, "Amounts to process");
  const folded = element("details", { class: "amounts" }, summary, ...tables);
  return tables.length ? [folded] : [];
}

/** The prices to set, how much to sell where the market sets them, and the other amounts. */
export function drawPriceList(holder, row) {
  holder.replaceChildren(
    ...byPeriod("Buy back at", products, "price", row),
    ...(hasPeriods ? byPeriod("Sell at", toSet, "price", row) : byGrade(toSet, row)),
    ...byPeriod("Amounts to sell at market price", withBuyers, "sell", row),
    ...processingAmounts(row),
  );
  const charged = [...holder.children].findLast((part) => part.querySelector(".charge"));
  const meaning = "A charge runs the other way: owners pay you for a return, or you pay a buyer.";
  charged?.after(element("p", { class: "hint" }, meaning));
}
