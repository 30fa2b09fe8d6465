// Puts the page together: every change of state redraws each part from one view.
import { CONFIG, hasWebGL } from "./charts.js";
import { run } from "./data.js";
import { mountDetail } from "./detail.js";
import { byId, element } from "./dom.js";
import { mountDownloads } from "./downloads.js";
import { mountFilters } from "./filters.js";
import { mountParallel } from "./parallel.js";
import { mountPriorities } from "./priorities.js";
import { mountScatter, mountSpace } from "./scatter.js";
import { onChange } from "./state.js";
import { mountTable } from "./table.js";
import { currentView } from "./view.js";

/** Draw after `wait` ms without a change, so that a slow chart does not hold up the rest. */
function unhurried(draw, wait) {
  let timer = null;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(() => draw(currentView()), wait);
  };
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

const hasAxes = run.brushable.length > 1;
byId("no-webgl").hidden = hasWebGL;
byId("parallel-view").hidden = byId("space-view").hidden = !(hasWebGL && hasAxes);

const parts = [mountPriorities(), mountFilters(), mountTable(), mountDetail()];
parts.push(unhurried(mountScatter(), 0));
if (hasWebGL && hasAxes) parts.push(mountParallel(), unhurried(mountSpace(), 300));

function render() {
  const view = currentView();
  for (const part of parts) part(view);
}

mountDownloads();
onChange(render);
render();
drawConvergence();
