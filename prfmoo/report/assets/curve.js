// The curve of two objectives, which curve.py lays out, with the chosen plan and the slope there.
import { CONFIG, INK, isNarrow, layoutWith, ringShape } from "./charts.js";
import { planName, plans, rowOf, run } from "./data.js";
import { resourcesTaken } from "./detail.js";
import { byId, element, linkButton, unbroken } from "./dom.js";
import { figuresInWords } from "./format.js";
import { openPlan } from "./navigation.js";
import { update } from "./state.js";
import { displayName, remembered } from "./view.js";

const PRINTED_SIZE = { width: 700, height: 340 };

function describeOnCurve(row) {
  if (row === undefined) return byId("on-curve").replaceChildren();
  const names = [...new Set([displayName(row), planName(row)])].join(", ");
  const sentences = [`: ${figuresInWords(row)}.`, ...resourcesTaken(row)];
  const { slopes } = run.curve;
  const offCurve = Object.keys(slopes).length ? "It is not one of the exact curve's plans." : "";
  byId("on-curve").replaceChildren(
    linkButton(names, () => openPlan(plans.plan[row])),
    ...unbroken(`${sentences.join(" ")} `),
    element("b", {}, ...unbroken(slopes[plans.plan[row]] ?? offCurve)),
  );
}

/** The curve opens close up, if it has such a view, and a button switches to the whole of it. */
function mountCloseUp(chart) {
  const [button, [x, y]] = [byId("whole-curve"), run.curve.closeUp];
  const whole = { "xaxis.autorange": true, "yaxis.autorange": true };
  const isWhole = () => chart.layout.yaxis.autorange;
  const switchView = () =>
    Plotly.relayout(chart, isWhole() ? { "xaxis.range": [...x], "yaxis.range": [...y] } : whole);
  button.addEventListener("click", switchView);
  chart.on("plotly_relayout", () => {
    button.textContent = isWhole() ? "Show the close-up" : "Show the whole curve";
    byId("cut-off").hidden = isWhole();
  });
  switchView();
}

export function mountCurve() {
  const chart = byId("curve");
  const { data, layout } = run.curve.figure;
  const [ys, xs] = run.chosenObjectives.map((key) => plans[key]);
  const frame = {
    margin: { l: 60, r: 10, t: 10, b: 50 },
    legend: {
      ...layout.legend,
      x: isNarrow ? -0.25 : 0,
      font: { size: isNarrow ? 10 : 12 },
      maxheight: 0.5,
    },
    dragmode: !isNarrow && "zoom",
  };
  Plotly.newPlot(chart, data, layoutWith({ ...structuredClone(layout), ...frame }), CONFIG);
  chart.on("plotly_click", ({ points: [{ customdata: plan }] }) => {
    if (rowOf.has(plan)) update({ plan });
  });
  if (run.curve.closeUp) mountCloseUp(chart);
  // Plotly does not follow the width of the paper by itself.
  addEventListener("beforeprint", () => Plotly.relayout(chart, PRINTED_SIZE));
  addEventListener("afterprint", () =>
    Plotly.relayout(chart, { width: null, height: null, autosize: true }),
  );
  const ring = remembered((row) => {
    const rings = row === undefined ? [] : [ringShape(xs[row], ys[row], 12, INK)];
    Plotly.relayout(chart, { shapes: [...layout.shapes, ...rings] });
  });
  return ({ chosen }) => {
    ring(chosen);
    describeOnCurve(chosen);
  };
}
