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
import { element, fillTable, tableRow } from "./dom.js";
import { amount, inFull, money, whole } from "./format.js";

// A longer list is cut. The download always has all of it.
const MOST_ROWS = 40;
const ON_PAPER = { rows: 24, periods: 12, amounts: 12 }; // print.css cuts at the same sizes.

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

export function decisionText(row, decision) {
  const { kind, line } = decision;
  const value = shownValue(row, decision);
  if (value === null) return line.grade === "acquisition" ? "no offer" : "no buyers";
  const digits = plans.feasible[row] || plans.method[row] === "given" ? inFull : amount;
  if (kind !== "price") return digits(value);
  const price = `${value < 0 ? "charge " : ""}${money(Math.abs(value), digits)}`;
  return `${price}${line.marketSet ? " (market)" : ""}`;
}

function decisionCell(row, decision) {
  const look = { class: shownValue(row, decision) === null ? "none" : undefined };
  return element("td", look, decisionText(row, decision));
}

/** `entries` are made into rows only as far as they are shown. */
function listTable(titles, entries, cellsOf) {
  const table = element("table", { class: "data list", style: `--columns: ${titles.length - 1}` });
  const rows = entries.slice(0, MOST_ROWS).map((entry) => tableRow(cellsOf(entry)));
  fillTable(table, tableRow(titles, { isHeading: true }), rows);
  const parts = [element("div", { class: "scroll", tabindex: 0 }, table)];
  const more = `The download has ${whole(entries.length - MOST_ROWS)} more rows.`;
  if (entries.length > MOST_ROWS) parts.push(element("p", { class: "hint on-screen" }, more));
  if (rows.length > ON_PAPER.rows || run.periods.length > ON_PAPER.periods) {
    parts.push(element("p", { class: "hint on-paper" }, "This table is cut to fit the page."));
  }
  return entries.length ? parts : [];
}

function labelled(name, detail) {
  return element("span", {}, `${name} `, element("small", {}, detail));
}

/** The range of a market's price over the periods in which it buys. */
function marketPrice(row, line) {
  const prices = line.price.map((decision) => shownValue(row, decision)).filter((p) => p !== null);
  const ends = new Set([Math.min(...prices), Math.max(...prices)]);
  return `at ${[...ends].map((price) => money(price, inFull)).join(" to ")}`;
}

function byPeriod(title, lines, kind, row) {
  const titles = [
    title,
    ...run.periods.map((name) => name || (kind === "price" ? "Price" : "Amount")),
  ];
  return listTable(
    titles,
    lines.filter((line) => line[kind]),
    (line) => {
      const words = line.grade === "acquisition" ? [] : [line.title];
      if (line.unit !== "piece") words.push(kind === "price" ? `per ${line.unit}` : line.unit);
      if (kind === "sell") words.push(marketPrice(row, line));
      const label = labelled(line.item, words.join(", "));
      const cells = line[kind].map((decision) => decisionCell(row, decision));
      if (cells.some((cell) => cell.className !== "none")) return [label, ...cells];
      cells[0].colSpan = cells.length;
      return [label, cells[0]];
    },
  );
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
  folded.classList.toggle("long", folded.querySelectorAll("tr").length > ON_PAPER.amounts);
  return tables.length ? [folded] : [];
}

/** The prices to set, how much to sell where the market sets them, and the other amounts. */
export function drawPriceList(holder, row) {
  holder.replaceChildren(
    ...byPeriod("Buy back at", products, "price", row),
    ...(hasPeriods ? byPeriod("Sell at", toSet, "price", row) : byGrade(toSet, row)),
    ...byPeriod("Sell at market price", withBuyers, "sell", row),
    ...processingAmounts(row),
  );
}
