// A Sankey diagram of where one plan's returns end up, by weight so that all items add up.
import { CONFIG, isNarrow, layoutWith } from "./charts.js";
import { flow, isPart, products, run, streams } from "./data.js";
import { sum } from "./decide.js";
import { byId } from "./dom.js";
import { amount, plain, whole } from "./format.js";

const MOST_NODES = 10; // Beyond this, a column's lighter items share one node.
const node = (label, colour) => ({ label, colour });
const APART = node("Taken apart", "#55616e");
const WHOLE = node("Left whole", "#8793a0");
const REFURBISHED = node("Refurbished", "#55616e");
const WHOLE_SCRAP = node("Products and rejects", "#8793a0");
const OPENING = node("Opening stock", "#009E73");
const FATES = {
  sold: node("Sold", "#0072B2"),
  stock: node("In stock", "#009E73"),
  disposed: node("Disposed of", "#D55E00"),
};

function overPeriods(name, row, index) {
  return sum(run.periods.map((_, period) => flow(name, row, period, index)));
}

function streamWeights(row, line, index) {
  const isHeld = "opening" in line;
  const closing = flow("leftover", row, run.periods.length - 1, index);
  const fates = {
    sold: line.weight * overPeriods("sold", row, index),
    stock: isHeld ? line.weight * closing : 0,
    disposed: isHeld ? 0 : line.weight * overPeriods("leftover", row, index),
  };
  const opening = line.weight * (line.opening ?? 0);
  return { ...line, fates, opening, weight: sum(Object.values(fates)) };
}

/** A function from an item to its node. */
function nodesFor(entries, restLabel) {
  const totals = new Map();
  for (const { item, weight } of entries) totals.set(item, (totals.get(item) ?? 0) + weight);
  const heaviest = [...totals.keys()].sort((a, b) => totals.get(b) - totals.get(a));
  if (heaviest.length > MOST_NODES) heaviest.length = MOST_NODES - 1;
  const nodes = new Map(heaviest.map((item) => [item, node(item, "#8793a0")]));
  const rest = node(`${totals.size - nodes.size} ${restLabel}`, "#8793a0");
  return (item) => nodes.get(item) ?? rest;
}

/** Each link is [from, to, weight]. */
function linksOf(row) {
  const all = streams.map((line, index) => streamWeights(row, line, index));
  const parts = all.filter(isPart);
  const productStreams = (grade) => all.filter((line) => !isPart(line) && line.grade === grade);
  const [wholes, refurbished] = [productStreams("scrap"), productStreams("high_grade")];
  const intake = products.map(({ item, weight, wholeWeight, keep }, index) => {
    const units = refurbished.find((line) => line.item === item);
    const ways = new Map([
      [REFURBISHED, units ? units.weight - units.opening : 0],
      [APART, weight * overPeriods("taken_apart", row, index)],
      [WHOLE, wholes[index].weight],
      [FATES.stock, keep ? wholeWeight * flow("kept", row, run.periods.length - 1, index) : 0],
    ]);
    return { item, ways: [...ways], weight: sum([...ways.values()]) };
  });
  const [productNode, partNode] = [
    nodesFor(intake, "other products"),
    nodesFor(parts, "other parts"),
  ];
  const toFates = (from, fates) => Object.keys(fates).map((f) => [from, FATES[f], fates[f]]);
  // A phone has no room for the column of parts.
  const via = (from, middle, weight, fates) =>
    isNarrow ? toFates(from, fates) : [[from, middle, weight], ...toFates(middle, fates)];
  return [
    ...intake.flatMap(({ item, ways }) => ways.map((way) => [productNode(item), ...way])),
    ...refurbished.flatMap(({ opening, fates }) => [
      [OPENING, REFURBISHED, opening],
      ...toFates(REFURBISHED, fates),
    ]),
    ...parts.flatMap(({ item, weight, opening, fates }) => [
      [OPENING, isNarrow ? APART : partNode(item), opening],
      ...via(APART, partNode(item), weight - opening, fates),
    ]),
    ...wholes.flatMap(({ weight, fates }) => via(WHOLE, WHOLE_SCRAP, weight, fates)),
  ];
}

export function drawFlowChart(row) {
  const all = linksOf(row);
  const noise = 1e-6 * Math.max(...all.map(([, , weight]) => weight));
  const nodes = [];
  const numberOf = (end) => (nodes.includes(end) ? nodes.indexOf(end) : nodes.push(end) - 1);
  const links = new Map();
  for (const [from, to, weight] of all.filter((link) => link[2] > noise)) {
    const [source, target] = [numberOf(from), numberOf(to)];
    const key = `${source} ${target}`;
    links.set(key, { source, target, value: weight + (links.get(key)?.value ?? 0) });
  }
  const field = (name) => [...links.values()].map((link) => link[name]);
  const total = (n) => sum(field("value").filter((_, i) => field("target")[i] === n));
  const label = (end, n) => {
    const weight = total(n) < 100 ? amount(total(n)) : whole(Math.round(total(n)));
    return Object.values(FATES).includes(end)
      ? `${end.label}<br>${weight} ${plain(run.weightUnit)}`
      : plain(end.label);
  };
  const trace = {
    type: "sankey",
    arrangement: "fixed",
    textfont: { size: isNarrow ? 9 : 12 },
    valueformat: ",.1f",
    valuesuffix: plain(` ${run.weightUnit}`),
    node: {
      label: nodes.map(label),
      color: nodes.map(({ colour }) => colour),
      ...{ pad: 14, thickness: 12, line: { width: 0 } },
    },
    link: {
      ...{ source: field("source"), target: field("target"), value: field("value") },
      color: field("target").map((n) => `${nodes[n].colour}44`),
    },
  };
  const note = {
    text: "Nothing flows in this plan.",
    showarrow: false,
    xref: "paper",
    yref: "paper",
  };
  const layout = layoutWith({
    margin: { l: 2, r: 2, t: 8, b: 12 },
    xaxis: { visible: false },
    yaxis: { visible: false },
    annotations: links.size ? [] : [note],
  });
  Plotly.react(byId("flow"), links.size ? [trace] : [], layout, CONFIG);
}
