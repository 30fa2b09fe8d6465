// Unpacks the run's data, which payload.py embeds. A plan is identified by its row number.
import { decoded, unpackAll } from "./packing.js";

export const run = JSON.parse(document.getElementById("run-data").textContent);
export const plans = run.labels;
export const allRows = plans.plan.map((_, row) => row); // The rows of solved plans come after these.
export const rowOf = new Map(plans.plan.map((id, row) => [id, row]));

const [figureTables, packed] = await Promise.all([run.figures, run.packed].map(unpackAll));
for (const [key, { at }] of Object.entries(figureTables)) {
  plans[key] = allRows.map((row) => (Number.isNaN(at(row)) ? null : at(row)));
}

const SPARE_ROWS = 8; // A few solved plans that are no longer in use are kept, for Back.
const solvedTables = new Map(); // By row, the oldest first.
export let solvedCount = 0;

/** The packed tables that hold a plan, and its row in them. */
function tablesOf(row) {
  return solvedTables.has(row) ? [solvedTables.get(row), 0] : [packed, row];
}

export function listedProfit(row) {
  const [tables, place] = tablesOf(row);
  return tables.listedProfit.at(place);
}

export const products = run.lines.filter(({ grade }) => grade === "acquisition");
export const streams = run.lines.slice(products.length);
const productNames = new Set(products.map(({ item }) => item));
export const isPart = ({ item }) => !productNames.has(item);
export const hasPeriods = run.periods.length > 1;
const hasOneOffer = products.length === 1 && !hasPeriods;

/** Every price and amount that a plan decides, in the order of plans.csv. */
export const decisions = run.parts.flatMap(({ kind, lines }) =>
  lines.flatMap((number) =>
    run.periods.map((name, period) => {
      const line = run.lines[number];
      const key = [kind, line.item, line.grade, ...(hasPeriods ? [name] : [])].join(":");
      return { kind, line, period, key };
    }),
  ),
);
if (hasOneOffer) decisions[0].key = "acquisition_price";

let varyingCount = 0;
for (const [index, decision] of decisions.entries()) {
  decision.index = index;
  if (Number.isNaN(packed.fixed.at(0, index))) decision.varying = varyingCount++;
  (decision.line[decision.kind] ??= [])[decision.period] = decision;
}

/** A decision as the price list has it. */
export function listedValue(row, { index, varying }) {
  if (varying === undefined || solvedTables.has(row)) return tablesOf(row)[0].fixed.at(0, index);
  return decoded(packed.listed.at(row, varying), packed.long);
}

export function hasBuyers(line, period) {
  return !line.noBuyers?.includes(period);
}

/** Whether a buy-back price means that no offer is made. One under a requirement never does. */
export function isNoOffer({ line, period }, price) {
  return price <= (line.noOffer?.[period] ?? -Infinity);
}

/** A decision before rounding, or as listed if the page had no room for both. */
export function exactValue(row, decision) {
  const [tables, place] = tablesOf(row);
  const inFull = tables.unroundedRow.at(place);
  return inFull < 0 ? listedValue(row, decision) : tables.unrounded.at(inFull, decision.index);
}

/**
 * One flow of a plan. `index` is a product if `name` is in `run.productFlows`, a stream if it is
 * sold, leftover or passesLimit, a resource if it is used or hired, and a criterion if declared.
 */
export function flow(name, row, period, index) {
  const [tables, place] = tablesOf(row);
  return tables[name].at(place, (period * tables[name].width) / run.periods.length + index);
}

/** The run's measures, then the prices that a plan sets. */
export const measures = { ...run.measures };
for (const decision of decisions) {
  const { kind, line, period, key } = decision;
  if (kind === "price" && !line.marketSet && hasBuyers(line, period) && !(key in measures)) {
    const words = [`${run.kinds[kind]} ${line.item}`, line.title, run.periods[period]];
    const [title, unit] = [
      words.filter(Boolean).join(", "),
      `${run.currency} per ${line.unit}`.trim(),
    ];
    const labels = { axisTitle: `${title} (${unit})`, labelLines: [title, unit] };
    measures[key] = { key, title, unit, better: 0, tickFormat: ",~f", ...labels, decision };
  }
}

const priceColumns = new Map();

/** A measure's value in every plan. For the score under the sliders' weights, use `view.column`. */
export function fixedColumn(key) {
  if (key in plans) return plans[key];
  if (!priceColumns.has(key)) {
    priceColumns.set(
      key,
      plans.plan.map((_, row) => exactValue(row, measures[key].decision)),
    );
  }
  return priceColumns.get(key);
}

/** A solved plan's id is the question that it answers, as JSON, so an address can ask it again. */
export function isSolved(id) {
  return typeof id === "string" && id.startsWith('{"rule":');
}

/** Give a solved plan a row. Once there are enough, it takes the oldest that is not `inUse()`. */
export async function addSolved(id, plan, inUse) {
  const [figures, tables] = await Promise.all([plan.figures, plan.packed].map(unpackAll));
  const used = inUse();
  const spare = [...solvedTables.keys()].filter((row) => !used.includes(plans.plan[row]));
  const row = spare.length < SPARE_ROWS ? plans.plan.length : spare[0];
  rowOf.delete(plans.plan[row]);
  solvedTables.delete(row);
  for (const [key, column] of Object.entries(plans)) {
    const value = figures[key]?.at(0) ?? plan.labels[key]?.[0] ?? null;
    column[row] = Number.isNaN(value) ? null : value;
  }
  plans.plan[row] = id;
  run.revenueParts.forEach(([, amounts], i) => (amounts[row] = plan.revenueParts[i][1][0]));
  rowOf.set(id, row);
  solvedTables.set(row, tables);
  priceColumns.clear();
  solvedCount++;
}

/** Five letters and digits that tell one text from another, by the FNV-1a hash. */
export function tagOf(text) {
  const step = (hash, character) => Math.imul(hash ^ character.codePointAt(0), 16777619);
  return ([...text].reduce(step, 2166136261) >>> 0).toString(36).padStart(5, "0").slice(-5);
}

/** A plan's id as files have it. */
export function shortId(row) {
  const id = plans.plan[row];
  return isSolved(id) ? `solved-${tagOf(id)}` : id;
}

export function isFront(method) {
  return run.methods[method].isFront;
}

/** The name that the run gives a plan. */
export function planName(row) {
  const [id, method] = [shortId(row), plans.method[row]];
  const name =
    run.names[id] ?? (isFront(method) || solvedTables.has(row) ? id : run.methods[method].title);
  return plans.feasible[row] ? name : `${name} (infeasible)`;
}
