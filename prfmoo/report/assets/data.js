// The run, as Python worked it out. A plan is known by its row number.

export const run = JSON.parse(document.getElementById("run-data").textContent);
export const plans = run.plans;
export const allRows = plans.plan.map((_, row) => row);
export const rowOf = new Map(plans.plan.map((id, row) => [id, row]));

const ARRAY_TYPES = { "<i4": Int32Array, "<f4": Float32Array, "<f8": Float64Array };

function unpack({ kind, base64 }) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new ARRAY_TYPES[kind](bytes.buffer);
}

const cents = unpack(run.packed.cents);
const sold = unpack(run.packed.sold);
const leftover = unpack(run.packed.leftover);
const unrounded = run.packed.price && unpack(run.packed.price);

/** The streams that have a price, each with its place among all streams and its column's name. */
export const pricedStreams = run.streams
  .map((stream, index) => ({ ...stream, index, key: `price:${stream.item}:${stream.grade}` }))
  .filter((stream) => stream.grade !== "disposed");
const streamOfKey = new Map(pricedStreams.map((stream) => [stream.key, stream.index]));

/** One stream of one plan. `listed` is the price in cents that keeps the plan feasible. */
export function flow(row, stream) {
  const cell = row * run.streams.length + stream;
  return {
    listed: cents[cell] / 100,
    price: unrounded ? unrounded[cell] : cents[cell] / 100,
    sold: sold[cell],
    leftover: Math.abs(leftover[cell]),
    isOverLimit: leftover[cell] < 0,
  };
}

const priceColumns = new Map();

/** A measure's value in every plan, but for the score, which follows the weights. */
export function fixedColumn(key) {
  if (!streamOfKey.has(key)) return plans[key];
  if (!priceColumns.has(key)) {
    priceColumns.set(
      key,
      allRows.map((row) => flow(row, streamOfKey.get(key)).price),
    );
  }
  return priceColumns.get(key);
}

export function isFront(method) {
  return run.fronts.some((front) => front.method === method);
}

export function planName(row) {
  const [id, method] = [plans.plan[row], plans.method[row]];
  const name = run.names[id] ?? (isFront(method) ? id : run.methods[method].title);
  return plans.feasible[row] ? name : `${name} (infeasible)`;
}
