// The script's entry point. Each mount function sets up one part of the page and returns the
// function that redraws it. On every change of state, all of those get the same `currentView()`.
import { hasWebGL } from "./charts.js";
import { mountCommand } from "./command.js";
import { mountComparison } from "./comparison.js";
import { mountCurve } from "./curve.js";
import { plans, rowOf, run } from "./data.js";
import { mountDetail } from "./detail.js";
import { byId, unbroken } from "./dom.js";
import { mountDownloads } from "./downloads.js";
import { mountFilters } from "./filters.js";
import { drawFlowChart } from "./flow_chart.js";
import { askWhatIsOpen } from "./live.js";
import { mountNavigation } from "./navigation.js";
import { drawNotices } from "./notices.js";
import { mountParallel } from "./parallel.js";
import { mountPeriodCharts } from "./period_charts.js";
import { mountPins } from "./pins.js";
import { drawPriceList } from "./price_list.js";
import { mountPriorities } from "./priorities.js";
import { mountScatter, mountSpace } from "./scatter.js";
import { onChange, state, update } from "./state.js";
import { mountTable } from "./table.js";
import { currentView, remembered } from "./view.js";

/** Draw after `wait` ms without a change, so that a slow chart does not hold up the rest. */
function debounced(draw, wait) {
  let timer = null;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(() => draw(currentView()), wait);
  };
}

/** Draw only while the element `id` is in sight, so that it does not slow down the rest. */
function inSight(id, draw, wait) {
  let isInSight = false;
  const refresh = debounced((view) => isInSight && draw(view), wait);
  const onCrossing = (entries) => {
    isInSight = entries.at(-1).isIntersecting;
    refresh();
  };
  new IntersectionObserver(onCrossing, { rootMargin: "200px" }).observe(byId(id));
  return refresh;
}

/** Draw the chosen plan, whenever another one is chosen. */
function ofChosen(draw) {
  const drawRow = remembered((row) => draw(row));
  return ({ chosen }) => chosen !== undefined && drawRow(chosen, plans.plan[chosen]);
}

/** Charts wait until their view is shown. Tables do not, since any view can be printed. */
function inView(name, draw) {
  return (view) => state.view === name && draw(view);
}

for (const sentence of document.querySelectorAll("#answer :is(p, li), #comparison p, #constants")) {
  const texts = [...sentence.childNodes].filter((node) => node instanceof Text);
  for (const text of texts) text.replaceWith(...unbroken(text.data));
}

// With two objectives the scatter shows the whole front, so more axes would add nothing.
const isCurve = run.objectives.length === 2;
const hasAxes = run.brushable.length > 1 && !isCurve;
byId("no-webgl").hidden = hasWebGL || isCurve;
byId("parallel-view").hidden = byId("space-view").hidden = !(hasWebGL && hasAxes);

const parts = [
  ...[mountNavigation(), mountPriorities(), mountFilters(), mountTable(), mountCommand()],
  ...[mountDetail(), mountPins(), drawNotices],
  inView("comparison", mountComparison()),
  inView("explore", debounced(mountScatter(), 0)),
  inView("detail", ofChosen(mountPeriodCharts())),
  inView("detail", ofChosen(drawFlowChart)),
];
if (run.curve) parts.push(mountCurve()); // It is printed too, so it cannot wait for its view.
if (hasWebGL && hasAxes) {
  const parallel = inView("explore", mountParallel());
  parts.push(
    // Without a graphics card this takes longer than a solve, so the solved pick goes first.
    run.isLive ? debounced(parallel, 250) : parallel,
    inSight("space", inView("explore", mountSpace()), 300),
  );
}

// A redraw between press and release would move or replace a control, and so lose the click.
let [isPressed, isOwed] = [false, false];
addEventListener("mousedown", ({ button, target }) => {
  isPressed =
    button === 0 &&
    target.closest("a, button, summary, label, #plans tr") !== null &&
    !target.closest("select");
});
for (const type of ["mouseup", "dragend", "contextmenu"]) {
  addEventListener(type, () => {
    isPressed = false;
    setTimeout(() => isOwed && render());
  });
}

function render() {
  isOwed = isPressed;
  if (isPressed) return;
  const view = currentView();
  for (const part of parts) part(view);
}

if (run.recommended) drawPriceList(byId("recommended-list"), rowOf.get(run.recommended));
mountDownloads();
if (run.isLive) onChange(askWhatIsOpen); // It comes first, so the server solves while the page draws.
onChange(render);
update({});
