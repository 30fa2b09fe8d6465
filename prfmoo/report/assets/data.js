// The run, as Python worked it out. A plan is known by its row number.

export const run = JSON.parse(document.getElementById("run-data").textContent);
export const plans = run.plans;
export const allRows = plans.plan.map((_, row) => row);
export const rowOf = new Map(plans.plan.map((id, row) => [id, row]));

const POWERS = [1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8];
const ARRAY_TYPES = { "<i4": Int32Array, "<f4": Float32Array, "<f8": Float64Array };

function unpack({ kind, base64 }) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new ARRAY_TYPES[kind](bytes.buffer);
}

const packed = Object.fromEntries(
  Object.entries(run.packed).map(([name, own]) => [name, own && unpack(own)]),
);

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
  if (Number.isNaN(packed.fixed[index])) decision.varying = varyingCount++;
  (decision.line[decision.kind] ??= [])[decision.period] = decision;
}

/** A decision as the price list has it. The code is that of `in_32_bits` in details.py. */
export function listedValue(row, { index, varying }) {
  if (varying === undefined) return packed.fixed[index];
  const coded = packed.listed[row * varyingCount + varying];
  const [digits, code] = [coded >> 3, coded & 7];
  return code === 7 ? packed.long[digits] : digits / POWERS[code];
}

export function hasBuyers(line, period) {
  return !line.noBuyers?.includes(period);
}

/** Whether a buy-back price stands for making no offer. One under a requirement never does. */
export function isNoOffer({ line, period }, price) {
  return price <= (line.noOffer?.[period] ?? -Infinity);
}

export function exactValue(row, decision) {
  return packed.unrounded?.[row * decisions.length + decision.index] ?? listedValue(row, decision);
}

/** `name` is one of `run.productFlows`, by product; sold or leftover, by stream; or used. */
export function flow(name, row, period, index) {
  const width = packed[name].length / allRows.length / run.periods.length;
  return packed[name][(row * run.periods.length + period) * width + index];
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

/** A measure's value in every plan, but for the score, which follows the weights. */
export function fixedColumn(key) {
  if (key in plans) return plans[key];
  if (!priceColumns.has(key)) {
    priceColumns.set(
      key,
      allRows.map((row) => exactValue(row, measures[key].decision)),
    );
  }
  return priceColumns.get(key);
}

export function isFront(method) {
  return run.methods[method].isFront;
}

/** What the run calls a plan. */
export function planName(row) {
  const [id, method] = [plans.plan[row], plans.method[row]];
  const name = run.names[id] ?? (isFront(method) ? id : run.methods[method].title);
  return plans.feasible[row] ? name : `${name} (infeasible)`;
}
