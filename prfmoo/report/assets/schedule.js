// One plan's flows: by product and resource over the periods, and by stream in one.
import { flow, hasPeriods, products, run, streams } from "./data.js";
import { byId, element, fillTable, tableRow } from "./dom.js";
import { amount, money } from "./format.js";
import { decisionText } from "./price_list.js";

const hasAmounts =
  run.lines.some((line) => line.process || line.sell) || run.productFlows.includes("refurbished");
const isPlain = !hasAmounts && !hasPeriods && products.length === 1;
const SHOWN_IF_USED = ["refurbished", "kept"];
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
    ...(isPlain ? [] : [isHeld ? amount(sold + leftover - before) : ""]),
    line.price ? amount(sold) : "",
    ...(isHeld ? [amount(leftover), ""] : ["", amount(leftover)]),
    limitCell(line.limits?.[period], isPassed),
  ];
  return tableRow(cells, { textCells: 3 });
}

export function drawStreams(row, period, count) {
  const titles = ["Item", "Grade", "Unit", "Price", ...(isPlain ? [] : ["Prepared"])];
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
  const byProduct = products.map((line, index) => {
    const figures = {};
    for (const name of run.productFlows) {
      const own = (period) => flow(name, row, period, index);
      if (!SHOWN_IF_USED.includes(name) || run.periods.some((_, t) => own(t) >= 0.005)) {
        figures[name.replace("_", " ")] = (t) => amount(own(t));
      }
    }
    return [line.item, figures];
  });
  const byStock = streams.flatMap((line, index) => {
    const stock = (period) => flow("leftover", row, period, index);
    const isKept = hasPeriods && "opening" in line && run.periods.some((_, t) => stock(t) >= 0.005);
    return isKept ? [[line.item, { [line.title]: (t) => amount(stock(t)) }]] : [];
  });
  const byResource = run.resources.map(({ name, available, overtimeRates }, index) => {
    const used = (period) => flow("used", row, period, index);
    const over = (period) => Math.max(used(period) - available[period], 0);
    const figures = { used: (t) => amount(used(t)), available: (t) => amount(available[t]) };
    if (overtimeRates) {
      figures.overtime = (t) => amount(over(t));
      figures["its cost"] = (t) => money(over(t) * overtimeRates[t]);
    }
    return [name, figures];
  });
  fillByPeriod("products", "Product", isPlain ? [] : byProduct);
  fillByPeriod("stock", "Closing stock", byStock);
  fillByPeriod("resources", "Resource", byResource);
}
