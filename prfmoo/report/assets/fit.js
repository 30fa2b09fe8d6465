// The charts of fit.html: for each series, quantity against price and against time.
import { SAVING } from "./saving.js";

const data = JSON.parse(document.getElementById("data").textContent);
const DRAWN_AT_ONCE = 12; // the rest wait until they are near or printed, since there may be thousands
const INK = "#1c2733";
const KINDS = {
  plain: { name: `A ${data.period}`, color: "#0072B2", symbol: "circle", opacity: 0.65 },
  soldOut: { name: "Sold out: demand was higher", color: "#D55E00", symbol: "triangle-up" },
  odd: { name: "Left out", color: "#8793a0", symbol: "x" },
};

function points(series, xs, ys) {
  return Object.entries(KINDS).map(([kind, { name, ...marker }]) => {
    const ofKind = (values) => values.filter((_, row) => series.kinds[row] === kind);
    return {
      name,
      mode: "markers",
      marker,
      x: ofKind(xs),
      y: ofKind(ys),
      customdata: ofKind(
        series.dates.map((date, row) => [date, series.quantities[row], series.prices[row]]),
      ),
      hovertemplate: "%{customdata[0]}: %{customdata[1]:,} at %{customdata[2]:,}<extra></extra>",
    };
  });
}

function line(name, x, y, width) {
  return { name, mode: "lines", x, y, line: { color: INK, width } };
}

function band({ prices, low, high }) {
  return {
    name: "95% band",
    mode: "none",
    x: [...prices, ...[...prices].reverse()],
    y: [...high, ...[...low].reverse()],
    fill: "toself",
    fillcolor: "#0072B233",
    hoverinfo: "skip",
  };
}

function plot(chart, traces, xTitle, yTitle) {
  const layout = {
    ...data.layout,
    margin: { t: 10, r: 10, b: 40, l: 50 },
    legend: { orientation: "h", y: 1, yanchor: "bottom" },
    xaxis: { ...data.axis, title: { text: xTitle } },
    yaxis: { ...data.axis, title: { text: yTitle }, rangemode: "tozero" },
  };
  const filled = traces.filter((trace) => trace?.x.length);
  Plotly.newPlot(chart, filled, layout, { ...SAVING, responsive: true });
}

function draw(section, series) {
  const { curve, prices, dates } = series;
  const [byPrice, byTime] = section.querySelectorAll(".chart");
  const title = `${series.verb} a ${data.period}`;
  const fitted = curve && line("Curve", curve.prices, curve.volumes, 2.5);
  const expected = curve && line("Expected", curve.dates, curve.expected, 1);
  const levelled = points(series, prices, series.levelled);
  plot(byPrice, [curve && band(curve), ...levelled, fitted], "Price", title);
  plot(byTime, [expected, ...points(series, dates, series.quantities)], "", title);
}

document.querySelectorAll(".curve").forEach((section, number) => {
  const show = () => draw(section, data.series[number]);
  if (number < DRAWN_AT_ONCE) return show();
  const showOnce = () => {
    watcher.disconnect();
    removeEventListener("beforeprint", showOnce);
    show();
  };
  const watcher = new IntersectionObserver(
    (entries) => entries.some((entry) => entry.isIntersecting) && showOnce(),
    { rootMargin: "800px" },
  );
  watcher.observe(section);
  addEventListener("beforeprint", showOnce);
});
