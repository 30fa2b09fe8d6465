// What the page says of its pick: how good it is, and what to do if no plan meets the limits.
import { OPTIONS, limitsForRun } from "./command.js";
import { allRows, isSolved, plans, rowOf, run } from "./data.js";
import { byId, linkButton, unbroken } from "./dom.js";
import { decimalsOf, isDeclared, limitInWords } from "./format.js";
import { SOLVED_RULES, answerTo, pickQuestion, solvedInUse } from "./live.js";
import { setLimits, state } from "./state.js";
import { candidates, rowsWithin } from "./view.js";

/** Whether the pick is the true best plan, and if it is not, why not or how to get that one. */
export function pickStanding({ pick }) {
  if (isSolved(plans.plan[pick])) {
    const isOnFront = state.rule === "profit" && !run.coversProfit;
    if (!isOnFront && plans.gap_is_lower_bound[pick])
      return "This is the best plan that the solver found. It could not prove that none is better.";
    return isOnFront
      ? "Solved as a run would. Profit is not an objective here, so another plan may earn more."
      : "Solved exactly: no plan within the limits is better.";
  }
  const among = state.rule === "safest" ? "on this page" : "shown";
  const stored = pick === undefined ? "" : `This is the best of the plans ${among}. `;
  if (!SOLVED_RULES.includes(state.rule)) {
    const solver = run.isLive ? "The solver" : "The solver of prfmoo serve";
    return `${stored}${solver} takes only the rules ${SOLVED_RULES.join(" and ")}.`;
  }
  const { refused } = limitsForRun();
  if (refused.length) return `${stored}The solver cannot take a limit of ${refused.join(" or ")}.`;
  if (!run.isLive)
    return `${stored}For the true best, run prfmoo serve on this run's folder, or the command under "Solve this exactly".`;
  const answer = answerTo("pick", pickQuestion());
  return stored + (answer ? (answer.error ?? "") : "Solving…");
}

/** Each single limit that could be moved to let in one of `shown`, as new ends by measure. */
function storedLoosenings(shown) {
  return Object.entries(state.limits).flatMap(([key, [least, most]]) => {
    const others = rowsWithin(shown, { ...state.limits, [key]: [null, null] });
    if (!others.length) return [];
    if (least !== null && most !== null && least > most) return [{ [key]: [most, least] }];
    const miss = (value) => Math.max((least ?? -Infinity) - value, value - (most ?? Infinity));
    const nearest = others.map((row) => plans[key][row]).sort((a, b) => miss(a) - miss(b))[0];
    // Round outwards, to the digits that are shown.
    const steps = run.measures[key].isShare ? 1000 : isDeclared(key) ? 10 ** decimalsOf(key) : 100;
    return nearest > (most ?? Infinity)
      ? [{ [key]: [least, Math.ceil(nearest * steps) / steps] }]
      : [{ [key]: [Math.floor(nearest * steps) / steps, most] }];
  });
}

/** The same from the solver's nearest limits, which also hold those that did not move. */
function solvedLoosenings(nearest) {
  const { taken } = limitsForRun();
  return nearest.map(({ at_least: floors, at_most: caps }) => {
    const moved = {};
    for (const [end, option] of OPTIONS.entries()) {
      for (const [key, figure] of Object.entries([floors, caps][end])) {
        if (figure === taken[option][key]) continue;
        moved[key] = (moved[key] ?? state.limits[key] ?? [null, null]).with(end, figure);
      }
    }
    return moved;
  });
}

function looseningButton(limits) {
  const phrases = Object.entries(limits).map(([key, ends]) => {
    const moved = [0, 1].filter((end) => ends[end] !== (state.limits[key]?.[end] ?? null));
    const title = run.measures[key].inWords;
    if (moved.length > 1) return `swap the two limits on ${title}`;
    return `allow ${title} ${moved[0] ? "up" : "down"} to ${limitInWords(key, ends[moved[0]])}`;
  });
  return linkButton(phrases.join(" and "), () => setLimits(limits));
}

/** Only the solver can say that no plan at all meets the limits. */
function looseningAdvice({ shown }, nearest) {
  if (!nearest && !shown.length) return ["Every method is switched off. Tick one under Show."];
  if (!nearest && candidates(rowsWithin(allRows, state.limits)).length)
    return ["Only plans of other methods meet all these limits. Tick those under Show."];
  const ways = nearest ? solvedLoosenings(nearest) : storedLoosenings(shown);
  const buttons = ways.flatMap((limits) => [" or ", looseningButton(limits)]).slice(1);
  return [
    nearest
      ? "No plan meets all these limits. "
      : "A plan may meet all these limits, but none on this page does. ",
    "To get one back, ",
    ...(ways.length ? buttons : ["loosen several of them, or reset them"]),
    ".",
  ];
}

/** Why some plan that the address names is not on the page, or "". */
function missingPlans() {
  if (state.isOfOtherRun)
    return "This address was made for another run, so the plans that it names are left out.";
  const named = [state.plan, ...state.pins];
  const missing = solvedInUse().filter((id) => named.includes(id) && !rowOf.has(id));
  if (missing.length && !run.isLive)
    return "This address names a solved plan, which needs prfmoo serve. Run that on this run's folder, and add this address from its # onwards to the one that it prints.";
  const answer = missing.map((id) => answerTo("pick", id)).find(Boolean);
  if (!answer) return "";
  return `A plan in this address could not be solved again. ${answer.error ?? "No plan meets its limits."}`;
}

export function showNotice(id, ...parts) {
  byId(id).hidden = !parts.some(Boolean);
  byId(id).replaceChildren(...parts);
}

export function drawNotices(view) {
  const question = pickQuestion();
  const answer = answerTo("pick", question);
  const isSolvedPick = isSolved(plans.plan[view.pick]);
  const isAwaited = question !== null && !answer && !isSolvedPick;
  const isEmpty = answer?.nearest || (!view.rows.length && !isAwaited);
  document.body.dataset.pick = isSolvedPick ? "solved" : "stored";
  byId("pick-standing").replaceChildren(...unbroken(pickStanding(view)));
  byId("pick-standing").classList.toggle("error", Boolean(answer?.error));
  showNotice("none-left", ...(isEmpty ? looseningAdvice(view, answer?.nearest) : []));
  showNotice("missing-plans", missingPlans());
}
