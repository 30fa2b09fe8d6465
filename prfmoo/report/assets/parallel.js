// Parallel coordinates. Plotly cannot pick out single lines, so those are drawn over it.
import { CONFIG, INK, isNarrow, layoutWith, rangeOf, roundedFor } from "./charts.js";
import { allRows, isFront, plans, run } from "./data.js";
import { byId, element, shape } from "./dom.js";
import { measured, plain } from "./format.js";
import { setLimits, state, update } from "./state.js";
import { remembered } from "./view.js";

const MARGIN = isNarrow ? { l: 34, r: 44, t: 104, b: 16 } : { l: 56, r: 48, t: 60, b: 16 };
const methodOrder = Object.keys(run.methods);
const isLong = (tick) => Math.abs(tick) >= (isNarrow ? 1e3 : 1e6);
let axisRanges = {};

/** The brush that shows a limit. A limit that no plan meets shows as a sliver at the axis's end. */
function brushFor(key) {
  if (!state.limits[key]) return null;
  const [bottom, top] = axisRanges[key];
  const [least, most] = state.limits[key];
  const brush = [Math.max(least ?? bottom, bottom), Math.min(most ?? top, top)];
  const sliver = (top - bottom) * 1e-6;
  if (brush[0] > brush[1]) return brush[0] > top ? [top - sliver, top] : [bottom, bottom + sliver];
  return brush[0] < brush[1] ? brush : [brush[0] - sliver, brush[1] + sliver];
}

function limitFor(key, brush) {
  if (!brush) return [null, null];
  const range = axisRanges[key];
  // An end that was not moved keeps its typed digits; one at the axis's end is left open.
  return brush.map((value, end) => {
    if (value === state.limits[key]?.[end]) return value;
    return (end ? value >= range[1] : value <= range[0]) ? null : roundedFor(value, range);
  });
}

function methodColours(rows) {
  const last = Math.max(methodOrder.length - 1, 1);
  const colours = methodOrder.map((method) => run.methods[method].colour);
  return {
    color: rows.map((row) => methodOrder.indexOf(plans.method[row])),
    colorscale: Array.from({ length: last + 1 }, (_, i) => [i / last, colours[i] ?? colours[0]]),
    cmin: 0,
    cmax: last,
  };
}

/** Shade the lines by a measure, and draw the legend. `rows` run from worst to best. */
function shadesOf(rows, key, direction) {
  const ends = [rows[0], rows.at(-1)].map((row) => measured(key, plans[key][row]));
  const style = `background: linear-gradient(to right, ${run.shades})`;
  byId("shades").replaceChildren(ends[0], element("i", { style }), ends[1]);
  return {
    color: rows.map((row) => direction * plans[key][row]),
    colorscale: run.shades.map((shade, i) => [i / (run.shades.length - 1), shade]),
  };
}

function parallelTrace(charted, order, colour) {
  // Plotly needs at least one line, so an empty chart is given all plans and is then hidden.
  const rows = [...(charted.length ? charted : allRows)];
  const direction = colour === "method" ? 0 : run.measures[colour].better || 1;
  // The legend needs the worst first. The best get the highest colour, which Plotly draws on top.
  if (direction) rows.sort((a, b) => direction * (plans[colour][a] - plans[colour][b]));
  byId("shades").hidden = !direction;
  axisRanges = Object.fromEntries(order.map((key) => [key, rangeOf(key, plans[key], rows, 0.01)]));
  return {
    type: "parcoords",
    line: direction ? shadesOf(rows, colour, direction) : methodColours(rows),
    unselected: { line: { color: "#c9d0d7", opacity: 0.25 } },
    labelangle: isNarrow ? -60 : 0,
    labelfont: { size: isNarrow ? 10 : 12 },
    tickfont: { size: isNarrow ? 9 : 11 },
    rangefont: { size: 1, color: "rgba(0,0,0,0)" },
    dimensions: order.map((key) => ({
      name: key,
      label: run.measures[key].labelLines.map(plain).join(isNarrow ? " " : "<br>"),
      values: rows.map((row) => plans[key][row]),
      range: axisRanges[key],
      constraintrange: brushFor(key) ?? undefined,
      multiselect: false,
      tickformat: axisRanges[key].some(isLong) ? "~s" : run.measures[key].tickFormat,
    })),
  };
}

const marks = shape("svg", { id: "parallel-marks", "aria-hidden": "true" });

function drawMarks(chart, { charted, chosen }) {
  const keys = chart.data[0].dimensions.map(({ name }) => name);
  const width = chart.clientWidth - MARGIN.l - MARGIN.r;
  const height = chart.clientHeight - MARGIN.t - MARGIN.b;
  const line = (row, stroke, thickness) => {
    const points = keys.map((key, i) => {
      const [bottom, top] = axisRanges[key];
      const down = (top - plans[key][row]) / (top - bottom);
      return `${MARGIN.l + (width * i) / (keys.length - 1)},${MARGIN.t + height * down}`;
    });
    return shape("polyline", {
      points: points.join(" "),
      fill: "none",
      stroke,
      "stroke-width": thickness,
    });
  };
  const singles = charted.filter((row) => !isFront(plans.method[row]));
  chart.querySelector(".gl-container").append(marks); // It lies over the lines and under the axes.
  marks.replaceChildren(
    ...singles.map((row) => line(row, run.methods[plans.method[row]].colour, 1.5)),
    ...(chosen === undefined ? [] : [line(chosen, "white", 7), line(chosen, INK, 3)]),
  );
}

/**
 * Plotly reads a pixel back before each redraw, for a hover that this page does not use. Without
 * a graphics card that stalls the whole page for half a second on every brush.
 */
function skipReadBacks(chart) {
  for (const canvas of chart.querySelectorAll("canvas")) {
    const context = canvas.getContext("webgl");
    if (context) context.readPixels = () => {};
  }
}

export function mountParallel() {
  const chart = byId("parallel");
  let isBrushing = false; // Limits that come from the chart's brush need no redraw.
  let drawnRows = null;
  let lastView = null;

  function onRestyle([changes]) {
    const limits = {};
    for (const path of Object.keys(changes)) {
      const dimension = chart.data[0].dimensions[/^dimensions\[(\d+)\]\.constr/.exec(path)?.[1]];
      if (dimension) limits[dimension.name] = limitFor(dimension.name, dimension.constraintrange);
    }
    isBrushing = true;
    if (Object.keys(limits).length) setLimits(limits);
    isBrushing = false;
    drawMarks(chart, lastView); // The axes may have been dragged into another order.
  }

  const draw = remembered((shown, colour) => {
    if (isBrushing && shown === drawnRows) return;
    // A limit greys lines out only by a brush, so any measure that has one gets an axis.
    const wanted = [...run.parallelKeys, ...Object.keys(state.limits)];
    const present = chart.data?.[0].dimensions.map(({ name }) => name) ?? [];
    const order = [...new Set([...present, ...wanted])].filter((key) => wanted.includes(key));
    Plotly.react(
      chart,
      [parallelTrace(shown, order, colour)],
      layoutWith({ margin: { ...MARGIN } }),
      CONFIG,
    );
    chart.style.visibility = shown.length ? "" : "hidden";
    if (!drawnRows) {
      skipReadBacks(chart);
      chart.on("plotly_restyle", onRestyle);
      new ResizeObserver(() => drawMarks(chart, lastView)).observe(chart);
    }
    drawnRows = shown;
  });

  const options = run.brushable.map((value) =>
    element("option", { value }, run.measures[value].title),
  );
  byId("colour").append(...options, element("option", { value: "method" }, "Method"));
  byId("colour").addEventListener("change", ({ target }) => update({ colour: target.value }));

  return (view) => {
    lastView = view;
    byId("colour").value = state.colour;
    draw(view.shownCharted, state.colour, state.limits);
    drawMarks(chart, view);
  };
}
