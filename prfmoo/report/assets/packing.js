// Tables of numbers, as packing.py packed them.

const POWERS = [1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8];

async function inflated(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

async function unpacked({ isWhole, rows, scale, base64 }) {
  const [planes, size] = [await inflated(base64), isWhole ? 4 : 8];
  const [bytes, count] = [new Uint8Array(planes.length), planes.length / size];
  for (let plane = 0; plane < size; plane++) {
    for (let i = 0; i < count; i++) bytes[i * size + plane] = planes[plane * count + i];
  }
  const values = new (isWhole ? Int32Array : Float64Array)(bytes.buffer);
  return { width: count / rows, at: (row, column = 0) => values[column * rows + row] / scale };
}

/** Each table by its name, with its `width` and its number `at(row, column)`. */
export async function unpackAll(tables) {
  const entries = Object.entries(tables);
  return Object.fromEntries(
    await Promise.all(entries.map(async ([name, table]) => [name, await unpacked(table)])),
  );
}

/** A figure from `in_32_bits`. */
export function decoded(coded, long) {
  const [digits, code] = [coded >> 3, coded & 7];
  return code === 7 ? long.at(0, digits) : digits / POWERS[code];
}
