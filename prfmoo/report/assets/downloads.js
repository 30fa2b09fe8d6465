// CSV files made in the browser, laid out like those in a run's folder.
import { flow, plans, pricedStreams, run } from "./data.js";
import { byId, element } from "./dom.js";
import { currentView } from "./view.js";

// As in plans.csv; a JSON object's order is not to be relied on.
const FIGURE_COLUMNS = [
  ...["plan", "method", "feasible", "acquisition_price", "acquired_returns", ...run.criteria],
  ...["profit", "score", "revenue_gap", "gap_is_lower_bound"],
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
  download("filtered-plans.csv", [
    [...FIGURE_COLUMNS, ...pricedStreams.map(({ key }) => key)],
    ...rows.map((row) => [
      ...columns.map((values) => values[row]),
      ...pricedStreams.map(({ index }) => flow(row, index).price),
    ]),
  ]);
}

function downloadPrices() {
  const { chosen } = currentView();
  download(`prices-${plans.plan[chosen]}.csv`, [
    ["item", "grade", "price"],
    [run.product, "acquisition", run.listed.acquisitionPrice[chosen].toFixed(2)],
    ...pricedStreams.map(({ item, grade, index }) => [
      item,
      grade,
      flow(chosen, index).listed.toFixed(2),
    ]),
  ]);
}

export function mountDownloads() {
  byId("download-plans").addEventListener("click", downloadPlans);
  byId("download-prices").addEventListener("click", downloadPrices);
}
