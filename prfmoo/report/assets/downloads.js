// CSV files made in the browser, laid out like those in a run's folder.
import {
  decisions,
  exactValue,
  hasBuyers,
  hasPeriods,
  isNoOffer,
  listedValue,
  plans,
  rowOf,
  run,
  shortId,
} from "./data.js";
import { byId, element } from "./dom.js";
import { currentView } from "./view.js";

function csvCell(value) {
  if (typeof value !== "string") return String(value);
  // The apostrophe keeps a spreadsheet from reading a name as a formula. prfmoo strips it.
  const text = /^'*[=+\-@\t\r]/.test(value) ? `'${value}` : value;
  return /[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function download(name, records) {
  const text = records.map((record) => `${record.join(",")}\n`).join("");
  // Without a byte order mark, Excel misreads accents.
  const mark = /[\u0080-\uffff]/.test(text) ? "\ufeff" : "";
  const href = URL.createObjectURL(new Blob([mark, text], { type: "text/csv" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function downloadPlans() {
  const { rows, column } = currentView();
  const columns = run.columns.map((key) =>
    key === "plan" ? plans.plan.map((_, row) => shortId(row)) : column(key),
  );
  const others = decisions.filter(({ key }) => !(key in plans));
  download("filtered-plans.csv", [
    [...run.columns, ...others.map(({ key }) => csvCell(key))],
    ...rows.map((row) => [
      ...columns.map((values) => csvCell(values[row] ?? "")),
      ...others.map((decision) => exactValue(row, decision)),
    ]),
  ]);
}

function listedCell(row, decision) {
  if (!decision || (decision.kind === "price" && !hasBuyers(decision.line, decision.period)))
    return "";
  const value = listedValue(row, decision);
  // Where people would pay to bring a product in, 0 is an offer, so no offer is left empty.
  if (value < 0 && isNoOffer(decision, value)) return "";
  return Number(value.toFixed(2)) === value ? value.toFixed(2) : value;
}

function downloadPrices(row) {
  const kinds = Object.keys(run.kinds).filter((kind) => run.lines.some((line) => line[kind]));
  const records = run.lines
    .filter((line) => line.price)
    .flatMap((line) =>
      run.periods.map((name, period) => [
        ...[line.item, line.grade, ...(hasPeriods ? [name] : [])].map(csvCell),
        ...kinds.map((kind) => listedCell(row, line[kind]?.[period])),
      ]),
    );
  const header = ["item", "grade", ...(hasPeriods ? ["period"] : []), ...kinds];
  download(`prices-${shortId(row)}.csv`, [header, ...records]);
}

export function mountDownloads() {
  byId("download-plans").addEventListener("click", downloadPlans);
  byId("download-prices").addEventListener("click", () =>
    downloadPrices(rowOf.get(byId("chosen").dataset.plan)),
  );
  byId("download-recommended")?.addEventListener("click", () =>
    downloadPrices(rowOf.get(run.recommended)),
  );
}
