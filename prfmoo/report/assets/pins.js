// Pinned plans: their names, and how each differs from the first.
import { decisions, measures, planName, plans, rowOf, run } from "./data.js";
import { byId, changeMark, element, fillTable, linkButton, tableRow } from "./dom.js";
import { changeIn, inFull, measured, whole } from "./format.js";
import { decisionText, shownValue } from "./price_list.js";
import { state, update } from "./state.js";
import { currentView, displayName, remembered } from "./view.js";

const MOST_DECISIONS = 300;
const COLUMN_WIDTH = 170; // A plan's figures and its share of the labels take this many pixels.
const comparedKeys = [
  ...new Set([
    ...run.chosenObjectives,
    "profit",
    ...run.risk,
    "score",
    ...run.criteria,
    "recovery_rate",
  ]),
].filter((key) => key in measures);

export function togglePin(row) {
  const id = plans.plan[row];
  const others = state.pins.filter((pinned) => pinned !== id);
  update({ pins: state.pins.includes(id) ? others : [...others, id] });
}

function rename(id, name) {
  const entries = Object.entries({ ...state.names, [id]: name.trim() });
  update({ names: Object.fromEntries(entries.filter(([, text]) => text)) });
}

function nameField(row) {
  const id = plans.plan[row];
  const input = element("input", {
    type: "text",
    maxlength: 60,
    "aria-label": `Name of ${planName(row)}`,
    "data-plan": id,
    placeholder: run.titles[id] ?? planName(row),
    change: () => rename(id, input.value),
  });
  const unpin = linkButton("Unpin", () => togglePin(row), {
    "aria-label": `Unpin ${planName(row)}`,
  });
  return element("span", {}, input, unpin);
}

function measureRow(key, rows, column) {
  const { title, better } = measures[key];
  const values = column(key);
  const cells = rows.map((row) => {
    const change = values[row] - values[rows[0]];
    const mark = changeMark(changeIn(key, change, true), change * better);
    return element("td", {}, measured(key, values[row]), mark);
  });
  return tableRow([title, ...cells]);
}

function decisionRow(decision, rows) {
  const { kind, line, period } = decision;
  const grade = kind === "price" || line.grade !== "acquisition" ? line.title : "";
  const words = [`${run.kinds[kind]} ${line.item}`, grade, run.periods[period]];
  const first = shownValue(rows[0], decision);
  const cells = rows.map((row) => {
    const value = shownValue(row, decision);
    const change = value === null || first === null ? 0 : Number((value - first).toFixed(6));
    const text = change ? `${change > 0 ? "+" : "−"}${inFull(Math.abs(change))}` : "";
    return element("td", {}, decisionText(row, decision), changeMark(text, 0));
  });
  return tableRow([words.filter(Boolean).join(", "), ...cells], { class: "decision" });
}

function comparison(rows, differing, column) {
  const table = element("table", {
    class: "data",
    style: `max-width: ${COLUMN_WIDTH * (2 + rows.length)}px`,
  });
  fillTable(table, tableRow(["", ...rows.map(displayName)], { isHeading: true }), [
    ...comparedKeys.map((key) => measureRow(key, rows, column)),
    ...differing.slice(0, MOST_DECISIONS).map((decision) => decisionRow(decision, rows)),
  ]);
  return element("div", { class: "scroll tall", tabindex: 0 }, table);
}

/** Plans that would not fit beside the first go on in a further table, so none is out of sight. */
function drawComparisons(pins, width) {
  const [first, ...others] = pins.map((id) => rowOf.get(id));
  const differing = decisions.filter((decision) =>
    others.some((row) => shownValue(row, decision) !== shownValue(first, decision)),
  );
  const beside = Math.max(Math.floor(width / COLUMN_WIDTH) - 1, 1);
  const groups = Array.from({ length: Math.ceil(others.length / beside) || 1 }, (_, i) => [
    first,
    ...others.slice(i * beside, (i + 1) * beside),
  ]);
  const { column } = currentView();
  byId("pins").replaceChildren(...groups.map((rows) => comparison(rows, differing, column)));
  const cut = differing.length > MOST_DECISIONS ? `; the first ${MOST_DECISIONS} are shown` : "";
  byId("pins-hint").textContent = others.length
    ? `Under each figure is its change from ${displayName(first)}. ` +
      `Of ${whole(decisions.length)} prices and amounts, ${whole(differing.length)} differ${cut}.`
    : "Pin another plan to see how they differ.";
}

export function mountPins() {
  const drawFields = remembered((pins) =>
    byId("pin-names").replaceChildren(...pins.map((id) => nameField(rowOf.get(id)))),
  );
  const draw = remembered((pins, width, names) => {
    drawFields(pins);
    for (const input of byId("pin-names").querySelectorAll("input")) {
      input.value = names[input.dataset.plan] ?? "";
    }
    drawComparisons(pins, width);
  });
  // A solved plan from an address joins the others once it has been solved again.
  const present = remembered((pins) => pins.filter((id) => rowOf.has(id)));
  function render() {
    const pins = present(state.pins, state.pins.filter((id) => rowOf.has(id)).length);
    byId("pinned").hidden = !pins.length;
    if (pins.length) draw(pins, byId("pinned").clientWidth, state.names, state.weights);
  }
  addEventListener("resize", render);
  return render;
}
