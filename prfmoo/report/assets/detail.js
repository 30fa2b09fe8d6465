// One plan as the paper's Table 4 shows it, and pinned plans side by side.
import { flow, planName, plans, pricedStreams, rowOf, run } from "./data.js";
import { byId, element, fillTable, linkButton, tableRow } from "./dom.js";
import { amount, money, whole } from "./format.js";
import { state, update } from "./state.js";
import { remembered } from "./view.js";

const STREAMS_AT_FIRST = 100; // thousands of rows would slow every change down
let streamCount = STREAMS_AT_FIRST;

/** Choose a plan, or with null the pick, and bring its section into sight. */
export function showChosen(id) {
  update({ plan: id });
  byId("chosen").scrollIntoView();
  byId("chosen-title").focus({ preventScroll: true });
}

/** Rounding would change what such a plan is, so it is shown with its own prices. */
function isShownAsItIs(row) {
  return plans.method[row] === "given" || !plans.feasible[row];
}

function shownPrice(row, index) {
  return flow(row, index)[isShownAsItIs(row) ? "price" : "listed"];
}

function streamRow(row, { item, grade, unit, held, limit }, index) {
  const { sold, leftover, isOverLimit } = flow(row, index);
  const hasPrice = grade !== "disposed";
  const limitCell = isOverLimit
    ? element("td", { class: "over" }, `passed: ${amount(limit)}`)
    : limit === null
      ? ""
      : amount(limit);
  const cells = [
    ...[
      item,
      run.grades[grade],
      unit,
      hasPrice ? money(shownPrice(row, index)) : "",
      hasPrice ? amount(sold) : "",
    ],
    ...(held ? [amount(leftover), ""] : ["", amount(leftover)]),
    limitCell,
  ];
  return tableRow(cells, { textCells: 3 });
}

function drawStreams(row) {
  const titles = [
    "Item",
    "Grade",
    "Unit",
    "Price",
    "Sold",
    "Inventory",
    "Disposed",
    "Disposal limit",
  ];
  const buyBack = [run.product, run.grades.acquisition, "pieces"];
  fillTable(byId("streams"), tableRow(titles, { textCells: 3, isHeading: true }), [
    tableRow([...buyBack, money(run.listed.acquisitionPrice[row]), "", "", "", ""], {
      textCells: 3,
    }),
    ...run.streams.slice(0, streamCount).map((stream, index) => streamRow(row, stream, index)),
  ]);
  byId("all-streams").hidden = streamCount >= run.streams.length;
}

function drawWaterfall(row) {
  let level = 0;
  const steps = run.criteria.map((key, i) => {
    const from = level;
    level += run.signs[i] * plans[key][row];
    return { key, from, to: level };
  });
  steps.push({ key: "profit", from: 0, to: plans.profit[row] });
  const lowest = Math.min(plans.profit[row], 0);
  const percent = (size) => `${(100 * size) / (plans.revenue[row] - lowest || 1)}%`;
  const rows = steps.map(({ key, from, to }) => {
    const style = `margin-left: ${percent(Math.min(from, to) - lowest)}; width: ${percent(Math.abs(to - from))}`;
    const bar = element("div", { class: `bar ${key}`, style });
    return tableRow([run.measures[key].title, bar, money(to - from)]);
  });
  const heading = element("th", { class: "text", colspan: 3 }, "From revenue to profit");
  fillTable(byId("waterfall"), tableRow([heading]), rows);
}

function drawChanges(row) {
  const changes = run.changes[plans.plan[row]] ?? [];
  byId("changes-view").hidden = !changes.length;
  fillTable(
    byId("changes"),
    tableRow(["Price to change", "Grade", "Now", "Better"], { textCells: 2, isHeading: true }),
    changes.map(([item, grade, now, better]) =>
      tableRow([item, run.grades[grade], money(now), money(better)], { textCells: 2 }),
    ),
  );
}

function planSummary(row, view) {
  const sentences = [
    `Profit ${money(plans.profit[row])}, score ${amount(view.column("score")[row])}; ` +
      `${amount(plans.acquired_returns[row])} returns bought.`,
  ];
  if (!plans.feasible[row]) sentences.push("It is infeasible: demand outruns supply.");
  sentences.push(
    `${isShownAsItIs(row) ? "In the download, prices" : "Prices"} are in cents, raised where ` +
      `demand would outrun supply; so listed, they earn ${money(run.listed.profit[row])}.`,
  );
  if (plans.revenue_gap[row] >= 0.005) {
    const gap = `${plans.gap_is_lower_bound[row] ? "at least " : ""}${money(plans.revenue_gap[row])}`;
    sentences.push(`Another plan earns ${gap} more revenue with no cost higher.`);
  }
  if (!view.rows.includes(row)) sentences.push("It is not among the plans left by your filters.");
  return sentences.join(" ");
}

function drawPins(view) {
  const rows = state.pins.map((id) => rowOf.get(id));
  byId("pinned").hidden = !rows.length;
  if (!rows.length) return;
  const headings = rows.map((row) => {
    const label = { "aria-label": `Unpin ${planName(row)}` };
    return element(
      "th",
      {},
      planName(row),
      linkButton("Unpin", () => togglePin(row), label),
    );
  });
  const line = (key, text) => {
    const { title, unit } = run.measures[key];
    return tableRow([unit ? `${title} (${unit})` : title, ...rows.map((row) => amount(text(row)))]);
  };
  fillTable(byId("pins"), tableRow(["", ...headings], { isHeading: true }), [
    ...["profit", "score", ...run.criteria].map((key) => line(key, (row) => view.column(key)[row])),
    line("acquisition_price", (row) => run.listed.acquisitionPrice[row]),
    ...pricedStreams
      .filter(({ index }) => index < streamCount)
      .map(({ key, index }) => line(key, (row) => shownPrice(row, index))),
  ]);
}

function togglePin(row) {
  const id = plans.plan[row];
  const others = state.pins.filter((pinned) => pinned !== id);
  update({ pins: state.pins.includes(id) ? others : [...others, id] });
}

export function mountDetail() {
  let chosen;
  byId("pin").addEventListener("click", () => togglePin(chosen));
  byId("follow-pick").addEventListener("click", () => update({ plan: null }));
  byId("show-recommended")?.addEventListener("click", ({ target }) =>
    showChosen(byId("pick").dataset.plan === target.dataset.plan ? null : target.dataset.plan),
  );
  byId("all-streams").textContent = `Show all ${whole(run.streams.length)} rows`;
  byId("all-streams").addEventListener("click", () => {
    streamCount = Infinity;
    update({});
  });
  const drawTables = remembered((row) => {
    drawStreams(row);
    drawWaterfall(row);
    drawChanges(row);
  });

  return (view) => {
    chosen = view.chosen;
    const isNone = chosen === undefined;
    drawPins(view);
    for (const id of ["chosen-detail", "pin", "download-prices"]) byId(id).hidden = isNone;
    byId("follow-pick").hidden = state.plan === null;
    byId("chosen").dataset.plan = plans.plan[chosen] ?? "";
    byId("chosen-title").textContent = isNone
      ? "No plan is chosen"
      : `Chosen plan: ${planName(chosen)}${chosen === view.pick ? " (the pick)" : ""}`;
    byId("chosen-summary").textContent = isNone
      ? "Loosen the limits, or click a plan above."
      : planSummary(chosen, view);
    if (isNone) return;
    byId("pin").textContent = state.pins.includes(plans.plan[chosen]) ? "Unpin" : "Pin to compare";
    drawTables(chosen, streamCount);
  };
}
