// Tables of numbers, as details.py packed them.

const POWERS = [1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8];
const ARRAY_TYPES = { 1: Uint8Array, 4: Int32Array, 8: Float64Array };

export async function inflated(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

async function unpacked({ bytes: size, rows, scale, base64 }) {
  const planes = await inflated(base64);
  const [bytes, count] = [new Uint8Array(planes.length), planes.length / size];
  for (let plane = 0; plane < size; plane++) {
    for (let i = 0; i < count; i++) bytes[i * size + plane] = planes[plane * count + i];
  }
  const values = new ARRAY_TYPES[size](bytes.buffer);
  return { width: count / rows, at: (row, column = 0) => values[column * rows + row] / scale };
}

/** Each table by its name, with its `width` and its number `at(row, column)`. */
export async function unpackAll(tables) {
  const entries = Object.entries(tables);
  return Object.fromEntries(
    await Promise.all(entries.map(async ([name, table]) => [name, await unpacked(table)])),
  );
}

/** The figure behind a code from `in_32_bits` in details.py. */
export function decoded(coded, long) {
  const [digits, code] = [coded >> 3, coded & 7];
  return code === 7 ? long.at(0, digits) : digits / POWERS[code];
}
