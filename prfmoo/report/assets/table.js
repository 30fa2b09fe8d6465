// The sortable table of the plans within the limits.
import { planName, plans, run } from "./data.js";
import { byId, element, fillTable, linkButton, marker, tableRow } from "./dom.js";
import { measured, whole } from "./format.js";
import { state, update } from "./state.js";
import { remembered } from "./view.js";

const PAGE_SIZE = 10;
const besideProfit = [...run.risk, "recovery_rate"].filter((key) => run.brushable.includes(key));
const tableColumns = [
  ...new Set([
    "score",
    ...run.chosenObjectives,
    "profit",
    ...Object.keys(run.units),
    ...besideProfit,
    ...run.brushable,
  ]),
];

const sortedRows = remembered((rows, values, direction) =>
  rows.toSorted((a, b) => direction * (values[a] - values[b])),
);

function sortHeading(key) {
  const { labelLines, unit, better } = run.measures[key];
  const direction = state.sort[0] === key ? state.sort[1] : 0;
  const sort = () => update({ sort: [key, -direction || -better || 1] });
  const text = `${labelLines[0]}\n${unit}${[" ▼", "", " ▲"][direction + 1]}`;
  const order = ["descending", undefined, "ascending"][direction + 1];
  return element("th", { "aria-sort": order }, linkButton(text, sort, { "data-key": key }));
}

function planRow(row, view) {
  const id = plans.plan[row];
  const name = linkButton(planName(row), undefined, { "data-key": id });
  const label = element(
    "span",
    {},
    marker(plans.method[row]),
    name,
    row === view.pick ? " (pick)" : "",
  );
  const known = plans.revenue_gap[row];
  const gap =
    known === null
      ? "–"
      : `${plans.gap_is_lower_bound[row] ? "≥ " : ""}${measured("revenue_gap", known, true)}`;
  const figures = tableColumns.map((key) => measured(key, view.column(key)[row], true));
  return tableRow([label, ...figures, gap], {
    class: row === view.chosen ? "chosen" : undefined,
    "data-plan": id,
    click: () => update({ plan: id }),
  });
}

export function mountTable() {
  let page = 0;
  let view = null;
  const rows = () => sortedRows(view.rows, view.column(state.sort[0]), state.sort[1]);
  const restart = remembered(() => (page = 0));
  const follow = remembered((chosen) => {
    page = Math.max(Math.floor(rows().indexOf(chosen) / PAGE_SIZE), 0);
  });

  function draw() {
    const start = page * PAGE_SIZE;
    const onPage = rows().slice(start, start + PAGE_SIZE);
    fillTable(
      byId("plans"),
      tableRow(
        ["Plan", ...tableColumns.map(sortHeading), `${run.measures[run.gap.name].title}\ngap`],
        { isHeading: true },
      ),
      onPage.map((row) => planRow(row, view)),
    );
    const span = `${whole(start + 1)} to ${whole(start + onPage.length)}`;
    byId("page").textContent = onPage.length ? `${span} of ${whole(rows().length)}` : "No plans";
    byId("previous-page").disabled = page === 0;
    byId("next-page").disabled = start + PAGE_SIZE >= rows().length;
  }

  for (const [id, step] of [
    ["previous-page", -1],
    ["next-page", 1],
  ]) {
    byId(id).addEventListener("click", () => {
      page += step;
      draw();
    });
  }
  return (latest) => {
    view = latest;
    restart(rows());
    follow(view.chosen);
    draw();
  };
}
