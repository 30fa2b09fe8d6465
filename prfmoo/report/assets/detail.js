// The chosen plan: its price list, its money, and its flows as the paper's Table 4 shows them.
import { hasPeriods, measures, planName, plans, run, streams } from "./data.js";
import { byId, element, fillTable, tableRow, unbroken } from "./dom.js";
import { amount, measured, money, whole } from "./format.js";
import { togglePin } from "./pins.js";
import { drawAmounts, drawPriceList, isShownAsItIs } from "./price_list.js";
import { drawPeriods, drawStreams } from "./schedule.js";
import { state, update } from "./state.js";
import { ownName, remembered } from "./view.js";

const STREAMS_AT_FIRST = 100; // thousands of rows would slow every change down
let streamCount = STREAMS_AT_FIRST;

/** Choose a plan, or with null the pick, and bring its section into sight. */
export function showChosen(id) {
  update({ plan: id });
  byId("chosen").scrollIntoView();
  byId("chosen-title").focus({ preventScroll: true });
}

function drawWaterfall(row) {
  const own = (key, sign = 1) => [key, measures[key].title, sign * plans[key][row]];
  const changes = run.criteria.map((key, i) => own(key, run.signs[i]));
  const parts = run.revenueParts.map(([title, amounts]) => ["revenue", title, amounts[row]]);
  if (parts.length) changes.splice(0, 1, ...parts);
  const levels = [0];
  for (const [, , change] of changes) levels.push(levels.at(-1) + change);
  const lowest = Math.min(...levels);
  const percent = (size) => `${(100 * size) / (Math.max(...levels) - lowest || 1)}%`;
  const rows = [...changes, own("profit")].map(([key, title, change], i) => {
    const from = key === "profit" ? 0 : levels[i];
    const style = `margin-left: ${percent(from + Math.min(change, 0) - lowest)}; width: ${percent(Math.abs(change))}`;
    const bar = element("div", { class: `bar ${key}`, style });
    return tableRow([title, bar, money(change)]);
  });
  const heading = element("th", { class: "text", colspan: 3 }, "From revenue to profit");
  fillTable(byId("waterfall"), tableRow([heading]), rows);
}

function drawChanges(row) {
  const changes = run.changes[plans.plan[row]] ?? [];
  byId("changes-view").hidden = !changes.length;
  fillTable(
    byId("changes"),
    tableRow(["To change", "Grade", "Now", "Better"], { textCells: 2, isHeading: true }),
    changes.map((cells) => tableRow(cells, { textCells: 2 })),
  );
}

function planSummary(row, view) {
  const sentences = [
    `Profit ${money(plans.profit[row])}, score ${amount(view.column("score")[row])}; ` +
      `${amount(plans.acquired_returns[row])} returns bought.`,
  ];
  if (measures.recovery_rate) {
    sentences.push(`Recovery rate ${measured("recovery_rate", plans.recovery_rate[row])}.`);
  }
  if (run.risk.length) {
    const [mean, low, high, chance] = run.risk.map((key) => measured(key, plans[key][row]));
    sentences.push(
      `Mean profit ${mean}, and ${low} to ${high} eight times in ten; chance of a loss ${chance}.`,
    );
  }
  if (!plans.feasible[row]) {
    const fault = run.faults[plans.plan[row]];
    sentences.push(fault ? `It is infeasible: its prices ${fault}.` : "It is infeasible.");
  }
  const list = isShownAsItIs(row)
    ? "The download is rounded to a feasible list, which"
    : "Its list";
  sentences.push(`${list} earns ${money(run.listedProfit[row])}.`);
  if (run.outsideOwnLimits.includes(row)) sentences.push("It breaks the limits of this run.");
  if (plans.revenue_gap[row] >= 0.005) {
    const gap = `${plans.gap_is_lower_bound[row] ? "at least " : ""}${money(plans.revenue_gap[row])}`;
    sentences.push(`Another plan earns ${gap} more revenue with no cost higher.`);
  }
  if (!view.rows.includes(row)) sentences.push("It is not among the plans left by your filters.");
  return sentences.join(" ");
}

function planTitle(row, view) {
  const names = [...new Set([ownName(row), planName(row)])].join(", ");
  return `Chosen plan: ${names}${row === view.pick ? " (the pick)" : ""}`;
}

export function mountDetail() {
  let chosen;
  byId("pin").addEventListener("click", () => togglePin(chosen));
  byId("follow-pick").addEventListener("click", () => update({ plan: null }));
  for (const button of document.querySelectorAll("[data-open]")) {
    const id = button.dataset.open;
    button.addEventListener("click", () =>
      showChosen(id === byId("pick").dataset.plan ? null : id),
    );
  }
  byId("all-streams").textContent = `Show all ${whole(streams.length)} rows`;
  byId("all-streams").addEventListener("click", () => {
    streamCount = Infinity;
    update({});
  });
  byId("period-choice").hidden = !hasPeriods;
  byId("period").append(...run.periods.map((name, value) => element("option", { value }, name)));
  byId("period").addEventListener("change", ({ target }) => update({ period: +target.value }));
  const drawTables = remembered((row, period) => {
    byId("period").value = period;
    byId("all-streams").hidden = streamCount >= streams.length;
    drawPriceList(byId("chosen-list"), row);
    drawAmounts(byId("chosen-amounts"), row);
    drawStreams(row, period, streamCount);
    drawPeriods(row);
    drawWaterfall(row);
    drawChanges(row);
  });

  return (view) => {
    chosen = view.chosen;
    const isNone = chosen === undefined;
    byId("chosen").classList.toggle("in-brief", !isNone && plans.plan[chosen] !== run.recommended);
    for (const id of ["chosen-detail", "pin", "download-prices"]) byId(id).hidden = isNone;
    byId("follow-pick").hidden = state.plan === null;
    byId("chosen").dataset.plan = plans.plan[chosen] ?? "";
    byId("chosen-title").textContent = isNone ? "No plan is chosen" : planTitle(chosen, view);
    const summary = isNone
      ? "Loosen the limits, or click a plan above."
      : planSummary(chosen, view);
    byId("chosen-summary").replaceChildren(...unbroken(summary));
    if (isNone) return;
    byId("pin").textContent = state.pins.includes(plans.plan[chosen]) ? "Unpin" : "Pin to compare";
    drawTables(chosen, state.period, streamCount);
  };
}
