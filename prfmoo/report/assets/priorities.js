// The rule, the weight sliders and the pairwise matrix.
import { isSolved, plans, run } from "./data.js";
import { isScaled, normalised, sum, weigh } from "./decide.js";
import { byId, element, tableRow } from "./dom.js";
import { amount, asJudgement, isDeclared, money, parseJudgement } from "./format.js";
import { endGesture, initial, state, update } from "./state.js";
import { remembered } from "./view.js";

const objectiveTitles = run.objectives.map(({ key }) => run.measures[key].title);
const objectiveWords = run.objectives.map(({ key }) => run.measures[key].inWords);
const shortTitles = objectiveTitles.map((title) => title.replace(/ cost$/, ""));

/** The nearest value on Saaty's scale, which runs from 1/9 to 9. */
function nearestOnScale(ratio) {
  const step = (value) => Math.min(Math.round(value), 9);
  if (Number.isNaN(ratio)) return 1;
  return ratio >= 1 ? step(ratio) : 1 / step(1 / ratio);
}

/** The AHP matrix. If the run was given weights directly, it is the nearest one to those. */
function currentMatrix() {
  return (
    state.matrix ?? initial.weights.map((a) => initial.weights.map((b) => nearestOnScale(a / b)))
  );
}

function setWeight(index, weight) {
  // After a slider has been at 100% the other weights are all 0, so the run's proportions return.
  const others = [state.weights, initial.weights, state.weights.map(() => 1)]
    .map((weights) => weights.map((value, i) => (i === index ? 0 : value)))
    .find((weights) => sum(weights) > 0);
  const weights = normalised(others).map((w, i) => (i === index ? weight : w * (1 - weight)));
  update({ weights }, run.objectives[index].key);
}

function setJudgement(row, column, input) {
  const value = parseJudgement(input.value);
  if (Number.isNaN(value)) {
    input.setAttribute("aria-invalid", "true");
    byId("consistency").textContent = `"${input.value}" is not a judgement. Type 1/9 to 9.`;
    return;
  }
  const matrix = currentMatrix().map((cells) => [...cells]);
  [matrix[row][column], matrix[column][row]] = [value, 1 / value];
  update({ matrix, weights: weigh(matrix).weights });
}

function consistencyText(matrix, { weights, ratio, atOdds: { row, column, implied } }) {
  const limit = run.preferences.acceptableRatio;
  const verdict = ratio > limit ? `above ${limit}, so look again` : "consistent enough";
  const sentences = [
    matrix.length < 3
      ? "Two objectives need one judgement, so it cannot be inconsistent."
      : `Consistency ratio ${ratio.toFixed(4)}, by the ${run.preferences.method} method: ${verdict}.`,
  ];
  if (ratio > limit) {
    sentences.push(
      `Most at odds: ${objectiveWords[row]} against ` +
        `${objectiveWords[column]}, at ${asJudgement(matrix[row][column])}; ` +
        `the others imply about ${asJudgement(nearestOnScale(implied))}.`,
    );
  }
  if (weights.some((weight, i) => Math.abs(weight - state.weights[i]) > 1e-9)) {
    sentences.push("The weights in use are not from this matrix; change a cell to use it.");
  }
  return sentences.join(" ");
}

function mountMatrix() {
  const inputs = objectiveTitles.map((title, row) =>
    objectiveWords.map((other, column) =>
      element("input", {
        type: "text",
        "aria-label": `${title} against ${other}`,
        change: (event) => setJudgement(row, column, event.target),
      }),
    ),
  );
  const heading = ["", ...shortTitles.map((title) => element("span", {}, title))];
  const rows = inputs.map((cells, row) =>
    tableRow([shortTitles[row], ...cells.map((input, column) => (row === column ? "1" : input))]),
  );
  byId("matrix").append(
    element("thead", {}, tableRow(heading, { isHeading: true })),
    element("tbody", {}, ...rows),
  );
  return () => {
    const matrix = currentMatrix();
    const weighting = weigh(matrix);
    const { row, column } = weighting.atOdds;
    const isAtOdds = weighting.ratio > run.preferences.acceptableRatio;
    inputs.forEach((cells, i) =>
      cells.forEach((input, j) => {
        input.value = asJudgement(matrix[i][j]);
        input.removeAttribute("aria-invalid");
        input.classList.toggle("at-odds", isAtOdds && i === row && j === column);
      }),
    );
    byId("consistency").textContent = consistencyText(matrix, weighting);
  };
}

function mountSliders() {
  const sliders = objectiveTitles.map((title, index) => {
    const id = `weight-${run.objectives[index].key}`;
    const slide = (event) => setWeight(index, event.target.value / 100);
    const input = element("input", {
      id,
      type: "range",
      min: 0,
      max: 100,
      input: slide,
      change: endGesture,
    });
    const output = element("output", { for: id, "aria-live": "off" });
    byId("sliders").append(element("label", { for: id }, shortTitles[index]), input, output);
    return { input, output };
  });
  return () =>
    sliders.forEach(({ input, output }, index) => {
      input.value = 100 * state.weights[index];
      output.value = `${(100 * state.weights[index]).toFixed(1)}%`;
    });
}

/** What the score pays for a unit of each declared objective, in the lead objective's money. */
function impliedValues() {
  const lead = run.objectives.findIndex(({ key }) => key === run.chosenObjectives[0]);
  if (lead < 0 || isDeclared(run.objectives[lead].key) || !state.weights[lead]) return "";
  const digits = (value) =>
    value >= 0.1 ? amount(value) : value.toLocaleString("en-US", { maximumSignificantDigits: 2 });
  const values = run.objectives.flatMap(({ key, sign, worth }, i) => {
    const value = money((worth * state.weights[i]) / state.weights[lead], digits);
    const gain = `1 ${run.units[key]} ${sign > 0 ? "of" : "less"} ${objectiveWords[i]}`;
    return isDeclared(key) ? [`${gain} at ${value}`] : [];
  });
  return values.length ? ` In ${objectiveWords[lead]}, it values ${values.join(" and ")}.` : "";
}

function caveatOn(rule) {
  if (isScaled(rule))
    return " Criteria are scaled to the front's range, which depends on the top buy-back price.";
  if (rule === "weighted-sum") return impliedValues();
  if (rule !== "safest") return "";
  return " It is picked among the plans at hand, of every method, shown or not. Weights play no part.";
}

export function mountPriorities() {
  const rules = run.preferences.rules;
  byId("rule").append(...Object.keys(rules).map((rule) => element("option", {}, rule)));
  byId("rule").addEventListener("change", (event) => update({ rule: event.target.value }));
  byId("restore").addEventListener("click", () =>
    update({ rule: initial.rule, weights: initial.weights, matrix: initial.matrix }),
  );
  // An answer from the solver must not wipe a judgement that is half typed.
  const parts = [mountSliders(), mountMatrix()].map(remembered);
  return ({ pick }) => {
    byId("rule").value = state.rule;
    byId("rule-meaning").textContent =
      `The pick ${rules[state.rule]}${isSolved(plans.plan[pick]) || state.rule === "safest" ? "" : ", among the plans shown"}.${caveatOn(state.rule)}`;
    for (const render of parts) render(state.weights, state.matrix);
  };
}
