// Puts the page together: every change of state redraws each part from one view.
import { CONFIG, hasWebGL } from "./charts.js";
import { mountCommand } from "./command.js";
import { rowOf, run } from "./data.js";
import { mountDetail } from "./detail.js";
import { byId, element, unbroken } from "./dom.js";
import { mountDownloads } from "./downloads.js";
import { mountFilters } from "./filters.js";
import { drawFlowChart } from "./flow_chart.js";
import { mountParallel } from "./parallel.js";
import { mountPeriodCharts } from "./period_charts.js";
import { mountPins } from "./pins.js";
import { drawAmounts, drawPriceList } from "./price_list.js";
import { mountPriorities } from "./priorities.js";
import { mountScatter, mountSpace } from "./scatter.js";
import { onChange } from "./state.js";
import { mountTable } from "./table.js";
import { currentView, remembered } from "./view.js";

/** Draw after `wait` ms without a change, so that a slow chart does not hold up the rest. */
function unhurried(draw, wait) {
  let timer = null;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(() => draw(currentView()), wait);
  };
}

/** Draw the chosen plan only while `holder` is in sight, so that exploring does not pay for it. */
function inSight(holder, draw) {
  let isInSight = false;
  const drawOnce = remembered(draw);
  const refresh = unhurried(
    ({ chosen }) => isInSight && chosen !== undefined && drawOnce(chosen),
    50,
  );
  const onCrossing = (entries) => {
    isInSight = entries.at(-1).isIntersecting;
    refresh();
  };
  new IntersectionObserver(onCrossing, { rootMargin: "200px" }).observe(holder);
  return refresh;
}

function drawConvergence() {
  const holders = run.convergence.map(() => element("div"));
  byId("convergence").append(...holders);
  run.convergence.forEach(({ data, layout }, i) => {
    const frame = {
      margin: { t: 30, r: 20 },
      legend: { orientation: "h", y: 1.02, yanchor: "bottom" },
    };
    Plotly.newPlot(holders[i], data, { ...layout, ...frame }, CONFIG);
  });
}

for (const sentence of document.querySelectorAll("#answer :is(p, li), #methods p, #constants")) {
  const texts = [...sentence.childNodes].filter((node) => node instanceof Text);
  for (const text of texts) text.replaceWith(...unbroken(text.data));
}

const hasAxes = run.brushable.length > 1;
byId("no-webgl").hidden = hasWebGL;
byId("parallel-view").hidden = byId("space-view").hidden = !(hasWebGL && hasAxes);

const parts = [mountPriorities(), mountFilters(), mountTable(), mountDetail()];
parts.push(mountCommand(), mountPins());
parts.push(
  inSight(byId("flow"), drawFlowChart),
  inSight(byId("period-charts"), mountPeriodCharts()),
);
parts.push(unhurried(mountScatter(), 0));
if (hasWebGL && hasAxes) parts.push(mountParallel(), unhurried(mountSpace(), 300));

function render() {
  const view = currentView();
  for (const part of parts) part(view);
}

if (run.recommended) {
  drawPriceList(byId("recommended-list"), rowOf.get(run.recommended));
  drawAmounts(byId("recommended-amounts"), rowOf.get(run.recommended));
}
mountDownloads();
onChange(render);
render();
drawConvergence();
