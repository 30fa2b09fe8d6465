// The scatter plot of two measures with their trade-off line, and the 3-D plot of three.
import {
  CONFIG,
  INK,
  axisFor,
  hasWebGL,
  isNarrow,
  layoutWith,
  lineThrough,
  methodPoints,
  mountAxisSelects,
  onPlanClick,
  rangeOf,
  ringShape,
  roundedFor,
} from "./charts.js";
import { measures, plans, run } from "./data.js";
import { byId } from "./dom.js";
import { plainIn3d } from "./format.js";
import { answerTo, curveQuestion } from "./live.js";
import { setLimits, state } from "./state.js";
import { loses, remembered, tradeOffLine } from "./view.js";

function scatterMarks({ picks, pick, chosen, column }) {
  const [xs, ys] = state.scatter.map(column);
  const shapes = picks.map((r) => ringShape(xs[r], ys[r], 7, run.methods[plans.method[r]].colour));
  if (chosen !== undefined) shapes.push(ringShape(xs[chosen], ys[chosen], 12, INK));
  const label = (row, text, ax, ay) => ({
    ...{ x: xs[row], y: ys[row], text, ax, ay },
    ...{ arrowhead: 0, arrowwidth: 1, standoff: 12, bgcolor: "white" },
  });
  const annotations = [];
  if (pick !== undefined) annotations.push(label(pick, "Pick", 16, -32));
  if (chosen !== pick && chosen !== undefined) annotations.push(label(chosen, "Chosen", -28, 36));
  return { shapes, annotations };
}

function scatterTraces(view, curve) {
  const [xs, ys] = state.scatter.map(view.column);
  const line = tradeOffLine(view.charted, xs, ys, ...state.scatter.map((k) => measures[k].better));
  const points = methodPoints(state.scatter, view);
  const tradeOff = {
    ...(curve ?? lineThrough(line, state.scatter, view.column)),
    mode: "lines",
    line: { color: INK, width: 2.5 },
    hoverinfo: "skip",
  };
  return [...points, tradeOff].map((trace) => ({
    ...trace,
    type: hasWebGL ? "scattergl" : "scatter",
  }));
}

/** The solver's curve as coordinates, without the losses if the charts leave those out. */
const exactCurve = remembered((points, profitAxis) => {
  const kept = points?.filter((point) => !(point[profitAxis] < 0));
  return kept?.length ? { x: kept.map(([x]) => x), y: kept.map(([, y]) => y) } : null;
});

function lineInWords(question, answer) {
  if (answer?.points) return "The line is the exact trade-off within the limits.";
  const why = question
    ? (answer?.error ?? "")
    : "An exact one needs two criteria, and limits that the solver takes.";
  return `The line joins stored plans. ${why}`;
}

function limitToBox(chart, selection) {
  if (!selection?.range) return;
  const boxed = state.scatter.flatMap((key, i) => {
    const ends = selection.range["xy"[i]].toSorted((a, b) => a - b);
    const range = chart.layout[`${"xy"[i]}axis`].range;
    return run.brushable.includes(key) ? [[key, ends.map((end) => roundedFor(end, range))]] : [];
  });
  setLimits(Object.fromEntries(boxed));
}

export function mountScatter() {
  const chart = byId("scatter");
  const showSelects = mountAxisSelects("scatter");
  let view = null;
  const traces = remembered((curve) => scatterTraces(view, curve));
  return (latest) => {
    const isFirst = !view;
    view = latest;
    showSelects();
    const columns = state.scatter.map(view.column);
    const answer = answerTo("curve", curveQuestion());
    const hidesLosses = !state.losses && !view.charted.some(loses);
    const curve = exactCurve(answer?.points, hidesLosses && state.scatter.indexOf("profit"));
    if (run.isLive) byId("scatter-line").textContent = lineInWords(curveQuestion(), answer);
    const rows = view.rows.length ? view.charted : view.shownCharted;
    const [xaxis, yaxis] = state.scatter.map((key, i) => {
      const onCurve = curve?.["xy"[i]].filter((value) => value !== null) ?? [];
      const values = [...rows.map((row) => columns[i][row]), ...onCurve];
      return axisFor(key, { range: rangeOf(key, values, [...values.keys()], 0.07) });
    });
    const margin = { l: 74, r: 10, t: 24, b: 50 };
    const layout = layoutWith({ xaxis, yaxis, margin, dragmode: "select", ...scatterMarks(view) });
    Plotly.react(chart, traces(curve, view.charted, ...columns), layout, CONFIG);
    if (isFirst) {
      onPlanClick(chart);
      chart.on("plotly_selected", (selection) => limitToBox(chart, selection));
    }
  };
}

export function mountSpace() {
  const chart = byId("space");
  const showSelects = mountAxisSelects("space");
  let view = null;
  const traces = remembered(() =>
    methodPoints(state.space, view, (size) => Math.min(size / 2, 5)).map((trace) => ({
      ...trace,
      type: "scatter3d",
    })),
  );
  return (latest) => {
    const isFirst = !view;
    view = latest;
    showSelects();
    const columns = state.space.map(view.column);
    const [xaxis, yaxis, zaxis] = state.space.map((key) => ({
      title: { text: plainIn3d(measures[key].labelLines.join(" ")), font: { size: 12 } },
      tickfont: { size: 10 },
      type: "linear",
      tickformat: measures[key].isShare ? measures[key].tickFormat : undefined,
      nticks: 5,
      showspikes: false,
    }));
    const eye = isNarrow ? { x: 1.55, y: -1.85, z: 0.8 } : { x: 1.35, y: -1.6, z: 0.7 };
    const camera = { eye, center: { x: 0, y: 0, z: -0.15 } };
    const [x, y, z] = columns.map((values) => values[view.chosen]);
    const text = view.chosen === view.pick ? "Pick" : "Chosen";
    const label = {
      x,
      y,
      z,
      text,
      ax: -30,
      ay: -36,
      bgcolor: "white",
      arrowhead: 6,
      arrowwidth: 1.5,
    };
    const annotations = view.chosen === undefined ? [] : [label];
    const scene = { xaxis, yaxis, zaxis, camera, annotations, aspectmode: "cube" };
    const layout = layoutWith({ scene, margin: { l: 0, r: 0, t: 0, b: 0 }, uirevision: "kept" });
    Plotly.react(chart, traces(view.charted, ...columns), layout, { ...CONFIG, scrollZoom: false });
    if (isFirst) onPlanClick(chart);
  };
}
