// One plan's prices, stock and use of resources over the periods.
import { CONFIG, layoutWith } from "./charts.js";
import { flow, hasPeriods, products, run, streams } from "./data.js";
import { sum } from "./decide.js";
import { byId, element } from "./dom.js";
import { plain } from "./format.js";
import { shownValue } from "./price_list.js";

// More lines than there are colours could not be told apart.
const COLOURS = [
  "#0072B2",
  "#E69F00",
  "#009E73",
  "#D55E00",
  "#56B4E9",
  "#CC79A7",
  "#332288",
  "#777",
];
const periodNumbers = run.periods.map((_, period) => period);
// An axis has room for about 32 letters.
const tickStep = Math.ceil(sum(run.periods.map((name) => name.length + 2)) / 32);
const ticks = periodNumbers.filter((period) => period % tickStep === 0);

const priceSeries = (lines, row) =>
  lines
    .filter((line) => line.price && !line.marketSet)
    .map((line) => ({ line, y: line.price.map((decision) => shownValue(row, decision)) }));

function stockSeries(line, row) {
  const index = streams.indexOf(line);
  // Rounding as in the tables keeps a solver's noise from being drawn as stock.
  return { line, y: periodNumbers.map((t) => Number(flow("leftover", row, t, index).toFixed(2))) };
}

function plot(id, traces, yaxis, whyEmpty) {
  const legendHeight = 19 * traces.length;
  const note = { text: whyEmpty, showarrow: false, xref: "paper", yref: "paper" };
  const layout = layoutWith({
    height: 220 + legendHeight,
    margin: { l: 50, r: 14, t: 8, b: 34 + legendHeight, autoexpand: false },
    colorway: COLOURS,
    showlegend: true,
    legend: { x: 0, y: -0.15, yanchor: "top", font: { size: 11 }, maxheight: 400 },
    dragmode: false,
    xaxis: {
      ...{ showgrid: false, tickangle: 0, zeroline: false, visible: traces.length > 0 },
      ...{ tickvals: ticks, ticktext: ticks.map((t) => plain(run.periods[t])) },
    },
    yaxis: { ...run.axis, rangemode: "tozero", visible: traces.length > 0, ...yaxis },
    annotations: traces.length ? [] : [note],
  });
  const common = { x: periodNumbers, hovertemplate: `%{y:${yaxis.hoverformat ?? ",.4~f"}}` };
  byId(id).style.height = `${layout.height}px`;
  Plotly.react(
    byId(id),
    traces.map((trace) => ({ ...common, ...trace })),
    layout,
    CONFIG,
  );
}

/** Plots the largest series. Those by weight are dotted and name their unit. */
function plotLines(id, series, unitOf, whyEmpty) {
  const live = series.filter(({ y }) => y.some(Boolean));
  const largest = live
    .toSorted((a, b) => Math.abs(sum(b.y)) - Math.abs(sum(a.y)))
    .slice(0, COLOURS.length);
  byId(`${id}-note`).textContent =
    live.length > largest.length ? `The ${largest.length} highest of ${live.length}.` : "";
  const traces = largest.map(({ line, y }) => {
    const grade = line.grade === "acquisition" ? "" : `, ${line.title}`;
    const dash = line.unit === "piece" ? "solid" : "dot";
    return {
      y,
      name: plain(`${line.item}${grade}${line.unit === "piece" ? "" : ` (${unitOf(line)})`}`),
      mode: "lines+markers",
      line: { dash },
    };
  });
  plot(id, traces, { tickformat: ",~f" }, whyEmpty);
}

function plotResources(row) {
  const traces = run.resources.map(({ name, available }, index) => ({
    type: "bar",
    name: plain(name),
    y: available.map((most, t) => (most ? flow("used", row, t, index) / most : null)),
  }));
  const top = Math.max(1, ...traces.flatMap(({ y }) => y));
  plot("resource-chart", traces, { tickformat: ".0%", hoverformat: ".1%", range: [0, 1.05 * top] });
}

export function mountPeriodCharts() {
  let drawnRow;
  function draw(row) {
    drawnRow = row;
    if (run.resources.length) plotResources(row);
    if (!hasPeriods) return;
    const perUnit = ({ unit }) => `per ${unit}`;
    plotLines("offer-chart", priceSeries(products, row), perUnit, "Nothing is bought back.");
    const lines = streams.filter(({ item }) => [item, ""].includes(select.value));
    const stocks = lines.filter((line) => "opening" in line).map((line) => stockSeries(line, row));
    plotLines("price-chart", priceSeries(lines, row), perUnit, "No price to set.");
    plotLines("stock-chart", stocks, ({ unit }) => unit, "No stock is kept.");
  }
  const items = new Set(streams.filter((line) => "opening" in line).map(({ item }) => item));
  const select = byId("charted-item");
  select?.append(...[...items].map((value) => element("option", { value }, value)));
  select?.addEventListener("change", () => draw(drawnRow));
  return draw;
}
