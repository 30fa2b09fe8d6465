// The typed limits, the method switches, and the status bar that counts the remaining plans.
import { allRows, planName, plans, run } from "./data.js";
import { byId, element, linkButton, marker, unbroken } from "./dom.js";
import {
  asTyped,
  decimalsOf,
  figuresInWords,
  isDeclared,
  measured,
  money,
  parseNumber,
  typedScale,
  whole,
} from "./format.js";
import { openPlan } from "./navigation.js";
import { setLimits, state, update } from "./state.js";
import { loses, remembered, rowsWithin } from "./view.js";

const END_NAMES = ["at least", "at most"];

function extent(rows, key) {
  const values = rows.map((row) => plans[key][row]);
  return [Math.min(...values), Math.max(...values)];
}

function typeLimit(key, end, input) {
  const { unit, isShare } = run.measures[key];
  const typed = input.value.replace(unit, "");
  const value = input.value.trim() === "" ? null : parseNumber(typed) / typedScale(key);
  if (Number.isNaN(value)) {
    input.setAttribute("aria-invalid", "true");
    byId("limit-error").textContent =
      `"${input.value}" is not a number. Type one such as ${isShare ? "5%" : 400}.`;
    return;
  }
  const ends = [...(state.limits[key] ?? [null, null])];
  ends[end] = value;
  setLimits({ [key]: ends });
}

function mountLimits() {
  const titles = END_NAMES.map((name) => element("span", { class: "column-title" }, name));
  byId("limits").append(element("span"), ...titles);
  const fields = run.brushable.flatMap((key) => {
    const { title, unit, isShare } = run.measures[key];
    const range = extent(allRows, key);
    const pair = END_NAMES.map((name, end) => {
      const input = element("input", {
        type: "text",
        inputmode: "decimal",
        "aria-label": `${title} ${name}`,
        placeholder: measured(key, range[end], true),
        change: () => typeLimit(key, end, input),
      });
      return { key, end, input };
    });
    const label = element("span", {}, title, isShare || isDeclared(key) ? ` (${unit})` : "");
    byId("limits").append(label, ...pair.map(({ input }) => input));
    return pair;
  });
  return remembered((limits) => {
    byId("limit-error").textContent = "";
    for (const { key, end, input } of fields) {
      const limit = limits[key]?.[end] ?? null;
      input.value = limit === null ? "" : asTyped(key, limit);
      input.removeAttribute("aria-invalid");
    }
  });
}

function mountSwitches() {
  const boxes = Object.entries(run.methods).map(([method, { title }]) => {
    const toggle = () => update({ hidden: boxes.filter((b) => !b.checked).map((b) => b.value) });
    const box = element("input", { type: "checkbox", value: method, change: toggle });
    const isFeasible = allRows.some((row) => plans.method[row] === method && plans.feasible[row]);
    const text = isFeasible ? title : `${title} (infeasible)`;
    byId("methods-shown").append(element("label", {}, box, marker(method), text));
    return box;
  });
  return () => boxes.forEach((box) => (box.checked = !state.hidden.includes(box.value)));
}

/** Which single limit to loosen, and how far, to get a plan back. */
function looseningAdvice(shown) {
  if (!shown.length) return "Every method is switched off. Tick one under Show.";
  const ways = Object.entries(state.limits).flatMap(([key, [least, most]]) => {
    const others = rowsWithin(shown, { ...state.limits, [key]: [null, null] });
    if (!others.length) return [];
    const title = run.measures[key].inWords;
    if (least !== null && most !== null && least > most) return [`swap the two limits on ${title}`];
    const miss = (value) => Math.max((least ?? -Infinity) - value, value - (most ?? Infinity));
    const nearest = others.map((row) => plans[key][row]).sort((a, b) => miss(a) - miss(b))[0];
    const isAbove = nearest > (most ?? Infinity);
    const { isShare } = run.measures[key];
    // Round outwards, to the digits that are shown.
    const steps = isShare ? 1000 : isDeclared(key) ? 10 ** decimalsOf(key) : 100;
    const end = (isAbove ? Math.ceil : Math.floor)(nearest * steps) / steps;
    const figure = isShare || isDeclared(key) ? measured(key, end) : money(end);
    return [`allow ${title} ${isAbove ? "up" : "down"} to ${figure}`];
  });
  const advice = ways.length ? ways.join(", or ") : "loosen several of them, or reset them";
  return `No plan meets all these limits. To get one back, ${advice}.`;
}

function showPick({ pick, chosen }) {
  const named = (role, row) => [
    `${role}: `,
    linkButton(planName(row), () => openPlan(plans.plan[row])),
    ...unbroken(`, ${figuresInWords(row)}`),
  ];
  const none = ["No plan here is feasible and within the limits."];
  byId("pick").dataset.plan = plans.plan[pick] ?? "";
  byId("pick").replaceChildren(...(pick === undefined ? none : named("Pick", pick)));
  byId("clicked").replaceChildren(...(chosen === pick ? [] : named("Chosen", chosen)));
}

function showLosses({ rows, charted }) {
  const [losing, outOfView] = [rows.filter(loses).length, rows.length - charted.length];
  const subject = (count) => `${whole(count)} loss-making plan${count === 1 ? "" : "s"}`;
  const allLose = losing === rows.length;
  byId("losses-view").hidden = !(outOfView || (losing && (state.losses || allLose)));
  byId("losses").hidden = allLose;
  byId("losses").textContent = state.losses ? "Leave them out" : "Show them";
  byId("losses-count").textContent = allLose
    ? "Every plan here loses money."
    : outOfView
      ? `Charts omit ${subject(outOfView)}.`
      : `Charts include ${subject(losing)}.`;
}

export function mountFilters() {
  const [showLimits, showSwitches] = [mountLimits(), mountSwitches()];
  byId("reset").addEventListener("click", () => update({ limits: {} }));
  byId("losses").addEventListener("click", () => update({ losses: !state.losses }));
  return (view) => {
    showLosses(view);
    showLimits(state.limits);
    showSwitches();
    showPick(view);
    byId("count").textContent = `${whole(view.rows.length)} of ${whole(allRows.length)} plans`;
    byId("none-left").hidden = view.rows.length > 0;
    if (!view.rows.length)
      byId("none-left").replaceChildren(...unbroken(looseningAdvice(view.shown)));
  };
}
