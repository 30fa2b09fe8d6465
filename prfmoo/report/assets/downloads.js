// CSV files made in the browser, laid out like those in a run's folder.
import {
  decisions,
  exactValue,
  hasBuyers,
  hasPeriods,
  listedValue,
  plans,
  rowOf,
  run,
} from "./data.js";
import { byId, element } from "./dom.js";
import { currentView } from "./view.js";

// As in plans.csv; a JSON object's order is not to be relied on.
const FIGURE_COLUMNS = [
  ...["plan", "method", "feasible", "acquisition_price", "acquired_returns", ...run.criteria],
  ...["profit", "score", "revenue_gap", "gap_is_lower_bound", ...run.risk],
];

function csvCell(value) {
  if (typeof value !== "string") return String(value);
  // The apostrophe keeps a spreadsheet from running a name; prfmoo takes it off again.
  const text = /^'*[=+\-@\t\r]/.test(value) ? `'${value}` : value;
  return /[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function download(name, records) {
  const text = records.map((record) => `${record.map(csvCell).join(",")}\n`).join("");
  const mark = /[\u0080-\uffff]/.test(text) ? "\ufeff" : ""; // or Excel misreads accents
  const href = URL.createObjectURL(new Blob([mark, text], { type: "text/csv" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function downloadPlans() {
  const { rows, column } = currentView();
  const columns = FIGURE_COLUMNS.map(column);
  const others = decisions.filter(({ key }) => !(key in plans));
  download("filtered-plans.csv", [
    [...FIGURE_COLUMNS, ...others.map(({ key }) => key)],
    ...rows.map((row) => [
      ...columns.map((values) => values[row] ?? ""),
      ...others.map((decision) => exactValue(row, decision)),
    ]),
  ]);
}

function listedCell(row, decision) {
  if (!decision || (decision.kind === "price" && !hasBuyers(decision.line, decision.period)))
    return "";
  const value = listedValue(row, decision);
  return Number(value.toFixed(2)) === value ? value.toFixed(2) : value;
}

function downloadPrices(row) {
  const kinds = Object.keys(run.kinds).filter((kind) => run.lines.some((line) => line[kind]));
  const records = run.lines
    .filter((line) => line.price)
    .flatMap((line) =>
      run.periods.map((name, period) => [
        ...[line.item, line.grade, ...(hasPeriods ? [name] : [])],
        ...kinds.map((kind) => listedCell(row, line[kind]?.[period])),
      ]),
    );
  const header = ["item", "grade", ...(hasPeriods ? ["period"] : []), ...kinds];
  download(`prices-${plans.plan[row]}.csv`, [header, ...records]);
}

export function mountDownloads() {
  byId("download-plans").addEventListener("click", downloadPlans);
  byId("download-prices").addEventListener("click", () => downloadPrices(currentView().chosen));
  byId("download-recommended")?.addEventListener("click", () =>
    downloadPrices(rowOf.get(run.recommended)),
  );
}
