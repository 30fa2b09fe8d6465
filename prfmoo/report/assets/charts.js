// The Plotly settings and helpers that all the charts share.
import { measures, planName, plans, run } from "./data.js";
import { byId, element } from "./dom.js";
import { decimalsOf, isDeclared, plain } from "./format.js";
import { SAVING } from "./saving.js";
import { state, update } from "./state.js";

export const CONFIG = {
  ...SAVING,
  responsive: true,
  showTips: false,
  // Plotly's default of 2 would draw four times as many pixels as an ordinary screen has.
  plotGlPixelRatio: Math.min(Math.max(devicePixelRatio, 1), 2),
};
export const isNarrow = innerWidth < 640;
export const INK = run.layout.font.color;

export const hasWebGL = (() => {
  const context = document.createElement("canvas").getContext("webgl");
  context?.getExtension("WEBGL_lose_context")?.loseContext(); // A page may hold only a few.
  return Boolean(context);
})();

/** Plotly writes into the layouts it is given, so each chart gets a copy of the shared one. */
export function layoutWith(overrides) {
  return { ...structuredClone(run.layout), showlegend: false, ...overrides };
}

export function axisFor(key, overrides = {}) {
  return {
    ...run.axis,
    type: "linear",
    tickformat: measures[key].tickFormat,
    title: { text: plain(measures[key].axisTitle) },
    ...overrides,
  };
}

/** A measure's range over `rows`, widened at each end by the share `padding`. */
export function rangeOf(key, values, rows, padding) {
  const shown = rows.map((row) => values[row]);
  const [least, most] = shown.length ? [Math.min(...shown), Math.max(...shown)] : [0, 0];
  const unit = measures[key].isShare ? 0.01 : isDeclared(key) ? 100 * run.steps[key] : 1;
  const margin = most - least > 1e-9 * Math.abs(most) ? (most - least) * padding : unit;
  return [least - margin, most + margin];
}

/** A limit read off a chart, rounded to the precision that a mouse has on that range. */
export function roundedFor(value, [least, most]) {
  const decimals = Math.max(0, 3 - Math.floor(Math.log10(most - least)));
  return Number(value.toFixed(Math.min(decimals, 20)));
}

/** Markers at `rows`, one coordinate for each of `keys`. */
export function pointsAt(rows, keys, view, marker) {
  const letters = [..."xyz"].slice(0, keys.length);
  const lines = keys.map((key, i) => {
    const { title, isShare } = measures[key];
    const digits = isShare ? ".1%" : `,.${decimalsOf(key)}f`;
    const unit = isDeclared(key) ? ` ${plain(run.units[key])}` : "";
    return `${plain(title)}: %{${letters[i]}:${digits}}${unit}`;
  });
  const coordinates = keys.map(view.column).map((values) => rows.map((row) => values[row]));
  return {
    ...Object.fromEntries(letters.map((letter, i) => [letter, coordinates[i]])),
    mode: "markers",
    marker,
    customdata: rows,
    text: rows.map((row) => plain(planName(row))),
    hovertemplate: `<b>%{text}</b><br>${lines.join("<br>")}<extra></extra>`,
  };
}

/** A ring is a layout shape and not a trace, so that moving it redraws no points. */
export function ringShape(x, y, radius, color) {
  const anchors = { xsizemode: "pixel", ysizemode: "pixel", xanchor: x, yanchor: y };
  const box = { x0: -radius, x1: radius, y0: -radius, y1: radius };
  return { type: "circle", ...anchors, ...box, line: { color, width: 2 } };
}

/** The coordinates of a line through `rows`. Between the objectives, it breaks at a curve's jumps. */
export function lineThrough(rows, keys, column) {
  const jumps = keys.every((key) => run.chosenObjectives.includes(key)) ? run.curve?.jumps : [];
  const other = run.chosenObjectives[1];
  const middles = (jumps ?? []).map(([start, end]) => (start[other] + end[other]) / 2);
  const piece = (row) => middles.filter((middle) => plans[other][row] > middle).length;
  const stops = rows.flatMap((row, i) =>
    i && piece(row) !== piece(rows[i - 1]) ? [null, row] : [row],
  );
  const [x, y] = keys.map(column).map((values) => stops.map((row) => values[row] ?? null));
  return { x, y };
}

/** One trace for each method, in its colour and marker. */
export function methodPoints(keys, view, sizeFactor = (size) => size) {
  return Object.entries(run.methods).map(([method, { title, colour, symbol, size }]) => {
    const rows = view.charted.filter((row) => plans.method[row] === method);
    const line = { width: symbol.endsWith("open") ? 1.5 : 0, color: colour };
    const look = { color: colour, symbol, size: sizeFactor(size), line };
    return { ...pointsAt(rows, keys, view, look), name: plain(title) };
  });
}

/** Connect the selects `${name}-x` and so on to the list of axes in `state[name]`. */
export function mountAxisSelects(name) {
  const offered = Object.values(measures).filter(
    ({ key }) =>
      !(key in plans) ||
      key === "score" ||
      run.brushable.includes(key) ||
      state[name].includes(key),
  );
  const selects = state[name].map((_, i) => byId(`${name}-${"xyz"[i]}`));
  for (const select of selects) {
    for (const { key, title } of offered) select.append(element("option", { value: key }, title));
    select.addEventListener("change", () => update({ [name]: selects.map(({ value }) => value) }));
  }
  return () => selects.forEach((select, i) => (select.value = state[name][i]));
}

export function onPlanClick(chart, act = (plan) => plan !== state.plan && update({ plan })) {
  chart.on("plotly_click", ({ points }) => {
    const id = plans.plan[points[0].customdata];
    // Redrawing a 3-D chart inside its own click handler would fire the click again, for ever.
    if (id) setTimeout(() => act(id));
  });
}
