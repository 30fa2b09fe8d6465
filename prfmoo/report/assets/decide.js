// AHP weights and the compromise rules. Tests check that they agree with prfmoo/decision.
import { plans, run } from "./data.js";

const objectiveColumns = run.objectives.map(({ key }) => plans[key]);
const objectiveSigns = run.objectives.map(({ sign }) => sign);

export function sum(values) {
  return values.reduce((total, value) => total + value, 0);
}

export function normalised(values) {
  const total = sum(values);
  return values.map((value) => value / total);
}

function times(matrix, vector) {
  return matrix.map((row) => sum(row.map((value, column) => value * vector[column])));
}

function geometricMean(values) {
  return Math.exp(sum(values.map(Math.log)) / values.length);
}

const WEIGHTINGS = {
  "column-mean": (matrix) =>
    times(
      matrix,
      matrix.map((_, column) => 1 / sum(matrix.map((row) => row[column]))),
    ),
  "geometric-mean": (matrix) => matrix.map(geometricMean),
  eigenvector: (matrix) => {
    let vector = matrix.map(() => 1);
    for (let step = 0; step < 500; step++) vector = normalised(times(matrix, vector));
    return vector;
  },
};

/** Weights, consistency ratio, and the judgement most at odds with what the others imply. */
export function weigh(matrix) {
  const size = matrix.length;
  const weights = normalised(WEIGHTINGS[run.preferences.method](matrix));
  if (size < 3) return { weights, ratio: 0, atOdds: {} };
  const eigenvalue = sum(times(matrix, weights).map((value, i) => value / weights[i])) / size;
  const ratio = Math.max(eigenvalue - size, 0) / (size - 1) / run.preferences.randomIndex;

  const overstated = matrix.flatMap((cells, i) =>
    cells.map((a, j) => (a * weights[j]) / weights[i]),
  );
  const worst = overstated.indexOf(Math.max(...overstated));
  const [row, column] = [Math.floor(worst / size), worst % size];
  const indirect = matrix[row].map((value, via) => value * matrix[via][column]);
  const implied = geometricMean(indirect.filter((_, via) => via !== row && via !== column));
  return { weights, ratio, atOdds: { row, column, implied } };
}

export function scoresUnder(weights) {
  const signed = weights.map((weight, i) => weight * objectiveSigns[i] * run.objectives[i].worth);
  return plans.plan.map((_, row) => sum(signed.map((w, i) => w * objectiveColumns[i][row])));
}

const SCALED_RULES = {
  chebyshev: (shortfalls, weights) => -Math.max(...shortfalls.map((s, i) => weights[i] * s)),
  topsis: (shortfalls, weights) => {
    const toIdeal = Math.hypot(...shortfalls.map((s, i) => weights[i] * s));
    const toNadir = Math.hypot(...shortfalls.map((s, i) => weights[i] * (1 - s)));
    return toNadir / (toIdeal + toNadir);
  },
  "pseudo-weights": (shortfalls, weights) => {
    const total = Math.max(sum(shortfalls.map((s) => 1 - s)), run.preferences.tie);
    return -sum(shortfalls.map((s, i) => Math.abs((1 - s) / total - weights[i])));
  },
};

const RULES_BY_COLUMN = { profit: plans.profit, safest: plans.profit_p10 };

export function isScaled(rule) {
  return rule in SCALED_RULES;
}

/** The ideal and nadir of plans that belong to no front. */
export function scaleOf(rows) {
  const gains = objectiveColumns.map((column, i) =>
    rows.map((row) => column[row] * objectiveSigns[i]),
  );
  const ideal = gains.map((values, i) => Math.max(...values) * objectiveSigns[i]);
  const nadir = gains.map((values, i) => Math.min(...values) * objectiveSigns[i]);
  const varies = ideal.map(
    (best, i) => Math.abs(nadir[i] - best) > 1e-9 * Math.max(Math.abs(best), Math.abs(nadir[i])),
  );
  return { ideal, nadir, varies };
}

/** Each plan's merit under a rule that scales the objectives from ideal to nadir. */
function scaledMerits(rows, { ideal, nadir, varies }, rule, weights) {
  const active = varies.flatMap((differs, i) => (differs ? [i] : []));
  if (!active.some((i) => weights[i] > 0)) return rows.map(() => 0);
  const activeWeights = normalised(active.map((i) => weights[i]));
  return rows.map((row) => {
    const shortfalls = active.map(
      (i) => (objectiveColumns[i][row] - ideal[i]) / (nadir[i] - ideal[i]),
    );
    return SCALED_RULES[rule](shortfalls, activeWeights);
  });
}

function isBeaten(row, rows) {
  const gain = (other, i) =>
    objectiveSigns[i] * (objectiveColumns[i][other] - objectiveColumns[i][row]);
  return rows.some(
    (other) =>
      objectiveSigns.every((_, i) => gain(other, i) >= 0) &&
      objectiveSigns.some((_, i) => gain(other, i) > 0),
  );
}

/** The one of `rows` that the rule prefers. Ties go to the `favoured`, and then to profit. */
export function pickAmong(rows, scale, rule, weights, scores, favoured = []) {
  const merits = isScaled(rule)
    ? scaledMerits(rows, scale, rule, weights)
    : rows.map((row) => (RULES_BY_COLUMN[rule] ?? scores)[row]);
  let highest = Math.max(...merits);
  // A scaled rule is meant for a front. Among several methods' plans it may favour a beaten one.
  while (isScaled(rule) && isBeaten(rows[merits.indexOf(highest)], rows)) {
    merits[merits.indexOf(highest)] = -Infinity;
    highest = Math.max(...merits);
  }
  const enough = highest - run.preferences.tie * Math.abs(highest);
  const tied = rows.filter((_, i) => merits[i] >= enough);
  const richer = (best, row) => (plans.profit[row] > plans.profit[best] ? row : best);
  return favoured.find((row) => tied.includes(row)) ?? tied.reduce(richer);
}
