// One plan as the paper's Table 4 shows it, and pinned plans side by side.
import { CONFIG, INK, layoutWith } from "./charts.js";
import { flow, planName, plans, pricedStreams, rowOf, run } from "./data.js";
import { byId, element, fillTable, linkButton, tableRow } from "./dom.js";
import { amount, money, plain, whole } from "./format.js";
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

function streamRow(row, { item, grade, unit, held, limit }, index) {
  const { listed, sold, leftover, isOverLimit } = flow(row, index);
  const hasPrice = grade !== "disposed";
  const limitCell = isOverLimit
    ? element("td", { class: "over" }, `passed: ${amount(limit)}`)
    : limit === null
      ? ""
      : amount(limit);
  const cells = [
    ...[item, run.grades[grade], unit, hasPrice ? money(listed) : "", hasPrice ? amount(sold) : ""],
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
  sentences.push(
    plans.feasible[row]
      ? "Prices are rounded to cents so that demand stays within supply"
      : "This plan is infeasible: it draws more demand than there is supply. The prices below are " +
          "raised until it does not",
  );
  sentences[1] += `; as listed, they earn ${money(run.listed.profit[row])}.`;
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
      .map(({ key, index }) => line(key, (row) => flow(row, index).listed)),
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

export function mountWaterfall() {
  const draw = remembered((row) => {
    const steps = run.criteria.map((name, i) => run.signs[i] * plans[name][row]);
    const profit = plans.profit[row];
    const trace = {
      type: "waterfall",
      orientation: "h",
      y: [...run.criteria, "profit"].map((key) => run.measures[key].title),
      x: [...steps, 0],
      measure: [...steps.map(() => "relative"), "total"],
      hoverinfo: "skip",
      increasing: { marker: { color: "#0072B2" } },
      decreasing: { marker: { color: "#E69F00" } },
      totals: { marker: { color: INK } },
      connector: { line: { color: "#8793a0", width: 1 } },
    };
    // The amounts stand in a column of their own, where no bar can crowd them.
    const annotations = [...steps, profit].map((value, y) => ({
      ...{ text: amount(value), y, x: 1, xref: "paper", xanchor: "right", xshift: 100 },
      showarrow: false,
    }));
    const layout = layoutWith({
      annotations,
      margin: { l: 120, r: 104, t: 6, b: 44 },
      xaxis: {
        ...run.axis,
        fixedrange: true,
        zeroline: true,
        title: { text: plain(run.currency) },
      },
      yaxis: { autorange: "reversed", fixedrange: true, automargin: true },
    });
    Plotly.react(byId("waterfall"), [trace], layout, CONFIG);
  });
  return ({ chosen }) => chosen === undefined || draw(chosen);
}
