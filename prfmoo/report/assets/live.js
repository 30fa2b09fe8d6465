// The questions that the page puts to `prfmoo serve`, and their answers. An answer is kept under
// the text of its question and looked up by it, so a stale one is never taken for a newer one.
import { limitsForRun } from "./command.js";
import { addSolved, isSolved, rowOf, run } from "./data.js";
import { initial, state, update } from "./state.js";

export const SOLVED_RULES = ["weighted-sum", "profit"];
const answers = { pick: new Map(), reasons: new Map(), curve: new Map() };
const inFlight = new Set();

/** The text of a question about the current limits, or null if the solver cannot take them. */
function questionOf(rule, weights, axes) {
  const { taken, refused } = limitsForRun();
  if (refused.length) return null;
  return JSON.stringify({
    rule,
    weights: Object.fromEntries(run.objectives.map(({ key }, i) => [key, weights[i]])),
    at_most: taken["at-most"],
    at_least: taken["at-least"],
    axes,
  });
}

/** The question whose answer is the pick, or null. It is also the id of the solved plan. */
export function pickQuestion() {
  return run.isLive && SOLVED_RULES.includes(state.rule)
    ? questionOf(state.rule, state.weights)
    : null;
}

/** The question whose answer is the scatter's curve, or null. No curve depends on the weights. */
export function curveQuestion() {
  const axes = state.scatter;
  const areCriteria = axes.every((key) => key === "profit" || run.criteria.includes(key));
  return run.isLive && areCriteria && axes[0] !== axes[1]
    ? questionOf("profit", initial.weights, axes)
    : null;
}

/** The answer, if it has come. If there is none to give, it has an `error`. */
export function answerTo(topic, question) {
  return answers[topic].get(question);
}

/** The ids of the solved plans that the address refers to: the pick, the chosen one and the pins. */
export function solvedInUse() {
  return [...new Set([pickQuestion(), state.plan, ...state.pins])].filter(isSolved);
}

function openQuestions(topic) {
  if (topic === "pick") return solvedInUse().filter((id) => !rowOf.has(id));
  const opened = state.plan ?? pickQuestion();
  const questions = {
    reasons: state.view === "detail" && isSolved(opened) && rowOf.has(opened) && opened,
    curve:
      state.view === "explore" && !answerTo("pick", pickQuestion())?.nearest && curveQuestion(),
  };
  return [questions[topic]].filter(Boolean);
}

async function fetched(topic, body) {
  try {
    const headers = { "Content-Type": "application/json" };
    return await (await fetch(topic, { method: "POST", headers, body })).json();
  } catch {
    return { error: "The server is gone. Start prfmoo serve again to solve." };
  }
}

async function ask(topic, question) {
  inFlight.add(topic);
  const answer = await fetched(topic, question);
  const isWanted = openQuestions(topic).includes(question);
  if (isWanted && answer.plan) await addSolved(question, answer.plan, solvedInUse);
  else if (isWanted) answers[topic].set(question, answer);
  inFlight.delete(topic);
  if (isWanted) update({});
  else askWhatIsOpen();
}

/** Ask one question of each kind at most. The slow kinds wait, so as not to hold up a pick. */
export function askWhatIsOpen() {
  for (const [topic, known] of Object.entries(answers)) {
    const open = openQuestions(topic);
    if (open.length) {
      for (const question of known.keys()) if (!open.includes(question)) known.delete(question);
    }
    const next = open.find((question) => !known.has(question));
    if (next && !inFlight.has(topic) && !inFlight.has("pick")) ask(topic, next);
  }
  document.body.toggleAttribute("data-solving", inFlight.size > 0);
}
