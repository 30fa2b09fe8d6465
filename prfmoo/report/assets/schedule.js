// One plan's rows of the plan table (plan_table.py), which also says which of them are shown.
import { flow, hasPeriods, products, run, streams } from "./data.js";
import { byId, element, fillTable, tableRow } from "./dom.js";
import { amount, measured, money } from "./format.js";
import { decisionText } from "./price_list.js";

const periodTitles = run.periods.map((name) => name || "Amount");

function limitCell(limit, isPassed) {
  if (isPassed) return element("td", { class: "over" }, `passed: ${amount(limit)}`);
  return limit === undefined ? "" : amount(limit);
}

function streamRow(row, period, line, index) {
  const [sold, leftover, isPassed] = ["sold", "leftover", "passesLimit"].map((name) =>
    flow(name, row, period, index),
  );
  const isHeld = "opening" in line;
  const before = isHeld ? (period ? flow("leftover", row, period - 1, index) : line.opening) : 0;
  const cells = [
    ...[line.item, line.title, line.unit],
    line.price ? decisionText(row, line.price[period]) : "",
    ...(run.showsReturns ? [isHeld ? amount(sold + leftover - before) : ""] : []),
    line.price ? amount(sold) : "",
    ...(isHeld ? [amount(leftover), ""] : ["", amount(leftover)]),
    limitCell(line.limits?.[period], isPassed),
  ];
  return tableRow(cells, { textCells: 3 });
}

export function drawStreams(row, period, count) {
  const titles = ["Item", "Grade", "Unit", "Price", ...(run.showsReturns ? ["Prepared"] : [])];
  titles.push("Sold", "Stock", "Disposed", "Disposal limit");
  fillTable(
    byId("streams"),
    tableRow(titles, { textCells: 3, isHeading: true }),
    streams.slice(0, count).map((line, index) => streamRow(row, period, line, index)),
  );
}

/** `groups` pairs each name with its figures, which are functions of the period. */
function fillByPeriod(id, title, groups) {
  byId(`${id}-view`).hidden = !groups.length;
  const rows = groups.flatMap(([name, figures]) =>
    Object.entries(figures).map(([label, at], i) =>
      tableRow([i ? "" : name, label, ...run.periods.map((_, period) => at(period))], {
        textCells: 2,
      }),
    ),
  );
  fillTable(
    byId(id),
    tableRow([title, "", ...periodTitles], { textCells: 2, isHeading: true }),
    rows,
  );
}

export function drawPeriods(row) {
  const isShown = (mask, column) => flow(mask, row, 0, column);
  const amounts = (name, index) => (period) => amount(flow(name, row, period, index));
  const byProduct = (run.showsReturns ? products : []).map((line, index) => {
    const figures = run.productFlows
      .filter((_, i) => isShown("shownReturns", index * run.productFlows.length + i))
      .map((name) => [name.replaceAll("_", " "), amounts(name, index)]);
    return [line.item, Object.fromEntries(figures)];
  });
  const byStock = streams.flatMap((line, index) =>
    hasPeriods && isShown("shownStock", index)
      ? [[line.item, { [line.title]: amounts("leftover", index) }]]
      : [],
  );
  const byResource = run.resources.map(({ name, available, overtimeRates, fixedCosts }, index) => {
    const used = (period) => flow("used", row, period, index);
    const over = (period) => Math.max(used(period) - available[period], 0);
    const figures = { used: (t) => amount(used(t)), available: (t) => amount(available[t]) };
    if (overtimeRates) {
      figures.overtime = (t) => amount(over(t));
      figures["its cost"] = (t) => money(over(t) * overtimeRates[t]);
    }
    if (fixedCosts)
      figures["fixed cost"] = (t) => money(flow("hired", row, t, index) * fixedCosts[t]);
    return [name, figures];
  });
  const byCriterion = Object.entries(hasPeriods ? run.units : {}).map(([key, unit], index) => [
    run.measures[key].title,
    { [unit]: (t) => measured(key, flow("declared", row, t, index), true) },
  ]);
  fillByPeriod("declared", "Criterion", byCriterion);
  fillByPeriod("products", "Product", byProduct);
  fillByPeriod("stock", "Closing stock", byStock);
  fillByPeriod("resources", "Resource", byResource);
}
