// The typed limits, the method switches, and the status bar that counts the remaining plans.
import { allRows, isSolved, planName, plans, run } from "./data.js";
import { byId, element, linkButton, marker, unbroken } from "./dom.js";
import {
  asTyped,
  figuresInWords,
  isDeclared,
  measured,
  parseNumber,
  typedScale,
  whole,
} from "./format.js";
import { openPlan } from "./navigation.js";
import { setLimits, state, update } from "./state.js";
import { loses, remembered } from "./view.js";

const AMBIGUOUS = /^-?[1-9]\d{0,2}\.\d{3}$/; // Much of the world writes four thousand as 4.000.
const END_NAMES = ["at least", "at most"];

function extent(rows, key) {
  const values = rows.map((row) => plans[key][row]);
  return [Math.min(...values), Math.max(...values)];
}

function typeLimit(key, end, input) {
  const { unit, isShare } = run.measures[key];
  const typed = input.value.replace(unit, "").replace(run.currency, "").trim();
  const value = input.value.trim() === "" ? null : parseNumber(typed) / typedScale(key);
  const set = (limit) => setLimits({ [key]: (state.limits[key] ?? [null, null]).with(end, limit) });
  const refuse = (...words) => {
    input.setAttribute("aria-invalid", "true");
    (end ? input : input.nextElementSibling).after(byId("limit-error"));
    byId("limit-error").replaceChildren(`"${input.value}" `, ...words);
  };
  if (Number.isNaN(value)) refuse(`is not a number. Type one such as ${isShare ? "5%" : 400}.`);
  else if (AMBIGUOUS.test(typed) && !isShare) {
    const [large, small] = [Number(typed.replace(".", "")), value].map((limit) =>
      linkButton(String(limit), () => set(limit)),
    );
    refuse("can be read in two ways. Do you mean ", large, " or ", small, "?");
  } else set(value);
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
  const stored = Object.entries(run.methods).filter(([method]) => plans.method.includes(method));
  const boxes = stored.map(([method, { title }]) => {
    const toggle = () => update({ hidden: boxes.filter((b) => !b.checked).map((b) => b.value) });
    const box = element("input", { type: "checkbox", value: method, change: toggle });
    const isFeasible = allRows.some((row) => plans.method[row] === method && plans.feasible[row]);
    const text = isFeasible ? title : `${title} (infeasible)`;
    byId("methods-shown").append(element("label", {}, box, marker(method), text));
    return box;
  });
  return () => boxes.forEach((box) => (box.checked = !state.hidden.includes(box.value)));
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
  byId("clicked").replaceChildren(
    ...([pick, undefined].includes(chosen) ? [] : named("Chosen", chosen)),
  );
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
    const stored = view.rows.filter((row) => !isSolved(plans.plan[row]));
    byId("count").textContent =
      `${whole(stored.length)} of ${whole(allRows.length)} ${run.isLive ? "stored " : ""}plans`;
  };
}
