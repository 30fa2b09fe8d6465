// Everything that is derived from the state: the remaining plans, their scores, and the picks.
import { allRows, fixedColumn, planName, plans, rowOf, run, solvedCount } from "./data.js";
import { pickAmong, scaleOf, scoresUnder } from "./decide.js";
import { pickQuestion, solvedInUse } from "./live.js";
import { state } from "./state.js";

/** Memoise `compute`: it runs again only if an argument is not identical to the last call's. */
export function remembered(compute) {
  let last = null;
  return (...inputs) => {
    if (!last || inputs.some((input, i) => input !== last.inputs[i])) {
      last = { inputs, result: compute(...inputs) };
    }
    return last.result;
  };
}

// A plan that a solver stopped right at a limit may pass it by rounding noise.
const slack = (row) =>
  run.preferences.noise * Math.max(...run.moneyCriteria.map((key) => Math.abs(plans[key][row])));

export function rowsWithin(rows, limits) {
  return Object.entries(limits).reduce(
    (left, [key, [least, most]]) =>
      left.filter((row) => {
        const [value, noise] = [
          plans[key][row],
          run.measures[key].isShare
            ? run.preferences.shareNoise
            : slack(row) / (run.scales[key] ?? 1),
        ];
        return value + noise >= (least ?? -Infinity) && value - noise <= (most ?? Infinity);
      }),
    rows,
  );
}

const rowsShown = remembered((hidden, exception) =>
  allRows.filter((row) => !hidden.includes(plans.method[row]) || row === exception),
);
const rowsLeft = remembered(rowsWithin);
const currentScores = remembered(scoresUnder);
const outsideRunLimits = new Set(run.outsideRunLimits);

export const loses = (row) => plans.profit[row] < 0;
const earnsAny = remembered((rows) => !rows.every(loses));

/** The plans to chart. Loss-making ones would crowd the rest, so only a pick or choice stays. */
function charted(rows, keepsLosses, losingPick, losingChosen) {
  if (keepsLosses) return rows;
  return rows.filter((row) => !loses(row) || row === losingPick || row === losingChosen);
}
const shownCharted = remembered(charted);
const leftCharted = remembered(charted);

/** The name that the analyst gave a plan, or else the one that the run gave it. */
export function displayName(row) {
  const id = plans.plan[row];
  return state.names[id] ?? run.titles[id] ?? planName(row);
}

/** Those of `rows` that may be picked. */
export function candidates(rows) {
  return rows.filter((row) => plans.feasible[row] && !outsideRunLimits.has(row));
}

/** The best of all the plans that are left, and then each front's best. All share one scale. */
const storedPicks = remembered((left, hidden, rule, weights) => {
  const rows = candidates(left);
  if (!rows.length) return [];
  const scale =
    run.fronts.find(({ method }) => !hidden.includes(method)) ?? scaleOf(candidates(allRows));
  const scores = currentScores(weights, solvedCount);
  const picks = run.fronts
    .map(({ method }) => rows.filter((row) => plans.method[row] === method))
    .filter((front) => front.length)
    .map((front) => pickAmong(front, scale, rule, weights, scores));
  return [...new Set([pickAmong(rows, scale, rule, weights, scores, picks), ...picks])];
});

/** The safest plan, or none. Risk is not an objective of any front, so every method counts, shown or not. */
const safestPicks = remembered((limits) => {
  const rows = candidates(rowsWithin(allRows, limits));
  return rows.length ? [pickAmong(rows, null, "safest")] : [];
});

/** The stored rows with the solved ones. `ids` names those, since their rows are reused. */
const withSolved = remembered((stored, limits, ids, pick) => {
  const solved = JSON.parse(ids).map((id) => rowOf.get(id));
  const within = solved.filter((row) => row === pick || rowsWithin([row], limits).length);
  return within.length ? [...stored, ...within] : stored;
});

/**
 * What every part of the page draws from. `shown` are the stored plans of the methods that are
 * switched on, and `rows` those of them within the limits, with the solved plans in use.
 * `shownCharted` and `charted` are the same without hidden losses. `pick` is what the rule prefers,
 * and `chosen` the clicked plan or else the pick.
 */
export function currentView() {
  const safest = state.rule === "safest" ? safestPicks(state.limits) : null;
  const shown = rowsShown(
    state.hidden,
    safest?.find((row) => state.hidden.includes(plans.method[row])),
  );
  const stored = rowsLeft(shown, state.limits);
  const solvedPick = rowOf.get(pickQuestion());
  const ids = JSON.stringify(solvedInUse().filter((id) => rowOf.has(id)));
  const rows = withSolved(stored, state.limits, ids, solvedPick);
  const scores = currentScores(state.weights, solvedCount);
  const picks = safest ?? storedPicks(stored, state.hidden, state.rule, state.weights);
  const pick = solvedPick ?? picks[0];
  const chosen = state.plan === null ? pick : rowOf.get(state.plan);
  const losing = [pick, chosen].map((row) => (loses(row) ? row : undefined));
  const keepsLosses = state.losses || !earnsAny(rows.length ? rows : shown);
  return {
    shown,
    shownCharted: shownCharted(shown, keepsLosses, ...losing),
    charted: leftCharted(rows, keepsLosses, ...losing),
    rows,
    picks,
    pick,
    chosen,
    column: (key) => (key === "score" ? scores : fixedColumn(key)),
  };
}

/** The feasible plans that no other beats on both measures, in order along the line. */
export function tradeOffLine(rows, xs, ys, xBetter, yBetter) {
  if (!yBetter) return xBetter ? tradeOffLine(rows, ys, xs, yBetter, xBetter) : [];
  const feasible = xs === ys ? [] : rows.filter((row) => plans.feasible[row]);
  const onLine = new Set();
  // A price has no better end, so its line is traced from both.
  for (const direction of xBetter ? [xBetter] : [1, -1]) {
    let best = -Infinity;
    feasible.sort((a, b) => direction * (xs[b] - xs[a]) || yBetter * (ys[b] - ys[a]));
    for (const row of feasible) {
      if (yBetter * ys[row] > best) {
        best = yBetter * ys[row];
        onLine.add(row);
      }
    }
  }
  return [...onLine].sort((a, b) => xs[a] - xs[b]);
}
