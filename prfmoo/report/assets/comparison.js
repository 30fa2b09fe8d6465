// The Comparison view: each method's front and pick, whole and close up, and its convergence.
import {
  CONFIG,
  INK,
  axisFor,
  isNarrow,
  layoutWith,
  lineThrough,
  mountAxisSelects,
  onPlanClick,
  pointsAt,
  rangeOf,
} from "./charts.js";
import { allRows, fixedColumn, isFront, measures, plans, rowOf, run } from "./data.js";
import { byId, element, marker } from "./dom.js";
import { plain } from "./format.js";
import { goTo, openPlan } from "./navigation.js";
import { state } from "./state.js";
import { remembered, tradeOffLine } from "./view.js";

const PRINTED_HALF = { width: 340, height: 220, "font.size": 9 }; // Two stand side by side.
const ON_SCREEN = { width: null, height: null, autosize: true, "font.size": null };
const methodPicks = Object.values(run.comparison.picks).map((id) => rowOf.get(id));
const comparedMethods = Object.keys(run.comparison.picks);
const asRun = { column: fixedColumn }; // This view ignores the sliders and uses the run's weights.
const isAllowed = (row) => plans.feasible[row] && !run.outsideRunLimits.includes(row);

function legendTitle(row) {
  const remarks = [];
  if (plans.method[row] === "ga") remarks.push(run.comparison.gaRemark);
  if (!plans.feasible[row]) remarks.push("infeasible");
  else if (!isAllowed(row)) remarks.push("outside the limits");
  return [run.methods[plans.method[row]].title, element("small", {}, remarks.join(", "))];
}

function frontTraces(method, keys, rows, size) {
  const { colour, symbol } = run.methods[method];
  const isOfMethod = (row) => plans.method[row] === method;
  const [xs, ys] = keys.map(fixedColumn);
  const edge = tradeOffLine(
    allRows.filter(isOfMethod),
    xs,
    ys,
    ...keys.map((k) => measures[k].better),
  );
  const line = { color: colour, width: 2 };
  return [
    pointsAt(rows.filter(isOfMethod), keys, asRun, { color: colour, symbol, size, opacity: 0.35 }),
    {
      ...lineThrough(edge, keys, fixedColumn),
      mode: "lines",
      line,
      hoverinfo: "skip",
    },
  ];
}

/** The picks' markers. The first is largest and at the back, so that coinciding picks all show. */
function pickTraces(keys) {
  return methodPicks.map((row, rank) => {
    const { title, colour, symbol } = run.methods[plans.method[row]];
    const size = rank ? Math.max(17 - 2 * rank, 11) : 24;
    const look = { color: colour, symbol, size, line: { color: INK, width: 1.5 } };
    const names = { name: plain(title), meta: "pick", uid: `pick${rank}` };
    return { ...pointsAt([row], keys, asRun, look), ...names, text: [plain(title)] };
  });
}

/** The marks take the pointer themselves (see views.css), so the one in sight is the one meant. */
function mountMarks(chart) {
  const onMark = (type, act) =>
    chart.addEventListener(type, ({ target }) => {
      const rank = methodPicks.findIndex((_, at) => target.closest(`.tracepick${at}`));
      if (rank >= 0) act(rank);
    });
  onMark("click", (rank) => openPlan(plans.plan[methodPicks[rank]]));
  onMark("mousemove", (rank) => {
    const curveNumber = chart.data.findIndex(({ uid }) => uid === `pick${rank}`);
    Plotly.Fx.hover(chart, [{ curveNumber, pointNumber: 0 }]);
  });
  onMark("mouseout", () => Plotly.Fx.unhover(chart));
}

/** The picks' labels stand in a column at the right, so that they never overlap. */
function pickLabels(rows, [xs, ys], [[, right], [bottom, top]]) {
  return rows
    .toSorted((a, b) => ys[a] - ys[b])
    .map((row, rank) => ({
      ...{ x: xs[row], y: ys[row], text: plain(run.methods[plans.method[row]].title) },
      ...{ axref: "x", ax: right, xanchor: "right" },
      ...{ ayref: "y", ay: bottom + ((top - bottom) * (rank + 1)) / (rows.length + 1) },
      ...{ arrowhead: 0, arrowwidth: 1, arrowcolor: "#8793a0", standoff: 6, bgcolor: "white" },
    }));
}

function plotFronts(id, keys, ranges, size, marks) {
  const [chart, columns] = [byId(id), keys.map(fixedColumn)];
  const rows = allRows.filter((row) =>
    ranges.every(([least, most], i) => columns[i][row] >= least && columns[i][row] <= most),
  );
  const fronts = comparedMethods
    .filter(isFront)
    .map((method) => frontTraces(method, keys, rows, size));
  const traces = [0, 1].flatMap((layer) => fronts.map((layers) => layers[layer]));
  const [xaxis, yaxis] = keys.map((key, i) => axisFor(key, { range: [...ranges[i]] }));
  const margin = { l: 74, r: 10, t: 6, b: 50 };
  const isFirst = !chart.data;
  const layout = layoutWith({ xaxis, yaxis, margin, dragmode: !isNarrow && "zoom", ...marks });
  Plotly.react(chart, [...traces, ...pickTraces(keys)], layout, CONFIG);
  if (!isFirst) return;
  onPlanClick(chart, openPlan);
  mountMarks(chart);
}

function drawFronts(keys) {
  const columns = keys.map(fixedColumn);
  const searched = allRows.filter((row) => comparedMethods.includes(plans.method[row]));
  const earning = searched.filter((row) => run.showsLosses || plans.profit[row] >= 0);
  const inView = [...(earning.length ? earning : searched), ...methodPicks];
  const whole = keys.map((key, i) => rangeOf(key, columns[i], inView, 0.06));
  const comparable = methodPicks.filter((row) => plans.method[row] !== "ga" && isAllowed(row));
  const near = comparable.length ? comparable : methodPicks;
  const box = whole.map(([least, most], i) => {
    const values = near.map((row) => columns[i][row]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const padding = Math.max(0.35 * (high - low), 0.01 * (most - least));
    return [low - padding, high + padding * (i ? 1 : 2.5)]; // The labels need room on the right.
  });
  const [[x0, x1], [y0, y1]] = box;
  const frame = { type: "rect", x0, x1, y0, y1, line: { color: INK, width: 1 } };
  plotFronts("fronts", keys, whole, 4, { shapes: [frame] });
  plotFronts("close-up", keys, box, 6, { annotations: pickLabels(near, columns, box) });
}

function drawConvergence() {
  const holders = run.comparison.convergence.map(() => element("div"));
  byId("convergence").append(...holders);
  run.comparison.convergence.forEach(({ data, layout }, i) => {
    const legend = { orientation: "h", y: 1.02, yanchor: "bottom" };
    const frame = { margin: { l: 74, t: 30, r: 20, b: 50 }, legend, dragmode: false };
    Plotly.newPlot(holders[i], data, layoutWith({ ...layout, ...frame }), CONFIG);
  });
}

function resizeCharts(size) {
  for (const chart of byId("comparison").querySelectorAll(".js-plotly-plot")) {
    Plotly.relayout(chart, { ...size });
  }
}

export function mountComparison() {
  // A front's pick would otherwise open under its id alone.
  for (const [method, id] of Object.entries(run.comparison.picks)) {
    if (isFront(method)) run.titles[id] ??= `${run.methods[method].title}'s AHP pick`;
  }
  // Plotly does not follow the width of the paper by itself.
  addEventListener("beforeprint", () => resizeCharts(PRINTED_HALF));
  addEventListener("afterprint", () => resizeCharts(ON_SCREEN));
  const showSelects = mountAxisSelects("fronts");
  byId("fronts-legend").append(
    ...methodPicks.map((row) =>
      element("span", {}, marker(plans.method[row]), ...legendTitle(row)),
    ),
  );
  byId("show-methods")?.addEventListener("click", () =>
    goTo("explore", { hidden: [], colour: "method" }),
  );
  const [fronts, convergence] = [remembered(drawFronts), remembered(drawConvergence)];
  return () => {
    showSelects();
    fronts(state.fronts);
    convergence();
  };
}
