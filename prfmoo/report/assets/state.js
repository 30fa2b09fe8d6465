// What the analyst has set. It lives in the URL fragment, so it survives a reload, can be sent on,
// and is undone by the browser's Back.
import { isSolved, measures, rowOf, run } from "./data.js";
import { sum } from "./decide.js";

const isList = (value, fits, length) =>
  Array.isArray(value) && value.every(fits) && (!length || value.length === length);
const isMeasure = (key) => Object.hasOwn(measures, key);
const isPlan = (id) => rowOf.has(id) || isSolved(id);
const isBound = (bound) => bound === null || Number.isFinite(bound);
const isJudgement = (value) => Number.isFinite(value) && value > 0;
const objectiveCount = run.objectives.length;

/** The wanted axes, with others in place of any that are constant in this run. */
function firstAxes(wanted) {
  const spare = [...run.brushable, "revenue", "profit", "score"].filter((k) => !wanted.includes(k));
  return wanted.map((key) => (run.brushable.includes(key) ? key : (spare.shift() ?? key)));
}

// At first only the best front is shown, since the other methods would blur its trade-offs.
const hiddenAtFirst = run.fronts.length
  ? run.searches.filter((method) => method !== run.fronts[0].method && method in run.methods)
  : [];

// Each field has an initial value, and a test that a value from the fragment must pass.
const FIELDS = {
  rule: [run.preferences.rule, (rule) => Object.hasOwn(run.preferences.rules, rule)],
  weights: [
    run.preferences.weights,
    (weights) =>
      isList(weights, (w) => w >= 0 && w <= 1, objectiveCount) && Math.abs(sum(weights) - 1) < 1e-6,
  ],
  matrix: [
    run.preferences.matrix,
    (matrix) => isList(matrix, (row) => isList(row, isJudgement, objectiveCount), objectiveCount),
  ],
  limits: [
    {},
    (limits) =>
      limits?.constructor === Object &&
      Object.entries(limits).every(
        ([k, ends]) => run.brushable.includes(k) && isList(ends, isBound, 2),
      ),
  ],
  hidden: [
    hiddenAtFirst,
    (methods) => isList(methods, (method) => Object.hasOwn(run.methods, method)),
  ],
  losses: [run.showsLosses, (isShown) => typeof isShown === "boolean"],
  colour: ["profit", (key) => key === "method" || run.brushable.includes(key)],
  plan: [null, isPlan],
  period: [0, (period) => Number.isInteger(period) && period in run.periods],
  pins: [[], (ids) => isList(ids, isPlan)],
  names: [
    {},
    (names) =>
      names?.constructor === Object &&
      Object.entries(names).every(([id, name]) => isPlan(id) && typeof name === "string"),
  ],
  scatter: [firstAxes(run.defaultAxes.scatter), (keys) => isList(keys, isMeasure, 2)],
  fronts: [firstAxes(run.comparison.axes), (keys) => isList(keys, isMeasure, 2)],
  space: [firstAxes(run.defaultAxes["3d"]), (keys) => isList(keys, isMeasure, 3)],
  sort: [["score", -1], (by) => Array.isArray(by) && isMeasure(by[0]) && Math.abs(by[1]) === 1],
};

// Another run has other plans under the same ids, so an address with these fields names its run.
const PLAN_FIELDS = ["plan", "pins", "names"];

export const VIEWS = [...document.querySelectorAll(".view")].map(({ id }) => id);
export const initial = Object.fromEntries(Object.entries(FIELDS).map(([name, f]) => [name, f[0]]));
export const state = {};
const listeners = [];

function readFragment() {
  const given = new URLSearchParams(location.hash.slice(1));
  for (const [name, [first, fits]] of Object.entries(FIELDS)) {
    try {
      const value = JSON.parse(given.get(name));
      state[name] = fits(value) ? value : first;
    } catch {
      state[name] = first; // A link that was cut short still opens.
    }
  }
  state.isOfOtherRun = given.has("run") && given.get("run") !== run.id;
  if (state.isOfOtherRun) for (const name of PLAN_FIELDS) state[name] = initial[name];
  const isSet = Object.keys(FIELDS).some((name) => given.has(name));
  // An address that names no view opens the one in which its settings show.
  const implied = state.plan || state.pins.length ? "detail" : isSet ? "explore" : VIEWS[0];
  state.view = VIEWS.find((view) => given.has(view)) ?? implied;
}

/** The URL fragment: the view's name, then each field that differs from its initial value. */
export function fragment(settings = state) {
  const changed = Object.keys(FIELDS)
    .map((name) => [name, JSON.stringify(settings[name])])
    .filter(([name, text]) => text !== JSON.stringify(initial[name]));
  if (changed.some(([name]) => PLAN_FIELDS.includes(name))) changed.push(["run", run.id]);
  return `#${settings.view}${changed.length ? "&" : ""}${new URLSearchParams(changed)}`;
}

let currentGesture = null;

/** The next change is a step of its own in the history. */
export function endGesture() {
  currentGesture = null;
}

function record(gesture) {
  const isSameGesture = gesture !== null && gesture === currentGesture;
  currentGesture = gesture;
  try {
    history[isSameGesture ? "replaceState" : "pushState"](null, "", fragment());
  } catch {
    // Mail previews forbid this and Safari limits its rate. The page works without history.
  }
}

export function onChange(listener) {
  listeners.push(listener);
}

/**
 * Values are replaced, never altered, so a view can tell by identity what has changed. Changes
 * with the same `gesture`, such as a slider that is being dragged, are undone together.
 */
export function update(changes, gesture = null) {
  const before = fragment();
  Object.assign(state, changes);
  if (fragment() !== before) {
    state.isOfOtherRun = false;
    record(gesture);
  }
  for (const listener of listeners) listener();
}

/** Set some measures' [least, most]; null leaves an end open. */
export function setLimits(changes) {
  const entries = Object.entries({ ...state.limits, ...changes });
  update({
    limits: Object.fromEntries(entries.filter(([, ends]) => ends.some((e) => e !== null))),
  });
}

readFragment();
addEventListener("popstate", () => {
  endGesture();
  readFragment();
  update({});
});
