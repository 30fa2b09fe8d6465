// The chosen plan: its price list, its money, and its flows as the paper's Table 4 shows them.
import {
  flow,
  hasPeriods,
  isSolved,
  listedProfit,
  measures,
  planName,
  plans,
  rowOf,
  run,
  streams,
} from "./data.js";
import { sum } from "./decide.js";
import { byId, changeMark, element, fillTable, tableRow, unbroken } from "./dom.js";
import { changeIn, limitInWords, measured, whole } from "./format.js";
import { answerTo } from "./live.js";
import { pickStanding, showNotice } from "./notices.js";
import { togglePin } from "./pins.js";
import { drawPriceList, isShownAsItIs } from "./price_list.js";
import { drawPeriods, drawStreams } from "./schedule.js";
import { state, update } from "./state.js";
import { displayName, remembered, rowsWithin } from "./view.js";

const STREAMS_AT_FIRST = 100; // Thousands of rows would slow down every redraw.
let streamCount = STREAMS_AT_FIRST;

/** The steps from revenue to profit, each with its change from the recommended plan. */
function drawWaterfall(row) {
  const base = rowOf.get(run.recommended) ?? row;
  const step = (key, title, amounts, sign = 1) => [
    ...[key, title, sign * amounts[row]],
    sign * (amounts[row] - amounts[base]),
  ];
  const criterionStep = (key, sign) => step(key, measures[key].title, plans[key], sign);
  const changes = Object.entries(run.profitSigns).map(([key, sign]) => criterionStep(key, sign));
  const parts = run.revenueParts.map((part) => step("revenue", ...part));
  const revenueAt = changes.findIndex(([key]) => key === "revenue");
  if (parts.length) changes.splice(revenueAt, 1, ...parts);
  const levels = [0];
  for (const [, , change] of changes) levels.push(levels.at(-1) + change);
  const lowest = Math.min(...levels);
  const percent = (size) => `${(100 * size) / (Math.max(...levels) - lowest || 1)}%`;
  const rows = [...changes, criterionStep("profit")].map(([key, title, change, gain], i) => {
    const from = key === "profit" ? 0 : levels[i];
    const style = `margin-left: ${percent(from + Math.min(change, 0) - lowest)}; width: ${percent(Math.abs(change))}`;
    const bar = element("div", { class: `bar ${key}`, style });
    const beside = row === base ? [] : [changeMark(changeIn(key, gain), gain)];
    return tableRow([title, bar, measured(key, change), ...beside]);
  });
  const heading = element("th", { class: "text", colspan: 3 }, "From revenue to profit");
  const titles = row === base ? [heading] : [heading, "Against recommended"];
  fillTable(byId("waterfall"), tableRow(titles, { isHeading: true }), rows);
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

/** For each resource with a fixed cost, a sentence on whether the plan takes it. */
export function resourcesTaken(row) {
  return run.resources.flatMap(({ name, fixedCosts }, index) => {
    if (!fixedCosts) return [];
    if (!flow("hired", row, 0, index)) return [`It does without ${name}.`];
    return [`It takes ${name} at a fixed cost of ${measured("profit", sum(fixedCosts))} in all.`];
  });
}

function planSummary(row, view) {
  const sentences = [
    `Score ${measured("score", view.column("score")[row])}, ` +
      `with ${whole(Math.round(plans.acquired_returns[row]))} returns bought.`,
  ];
  for (const key of [...Object.keys(run.units), "recovery_rate"].filter((k) => k in measures)) {
    sentences.push(`${measures[key].title} ${measured(key, plans[key][row])}.`);
  }
  sentences.push(...resourcesTaken(row));
  if (run.risk.length) {
    const [mean, low, high, chance] = run.risk.map((key) => measured(key, plans[key][row]));
    sentences.push(
      `Mean profit ${mean}, bad case ${low}, good case ${high}, loss chance ${chance}.`,
    );
  }
  if (!plans.feasible[row]) {
    const fault = run.faults[plans.plan[row]];
    sentences.push(fault ? `It is infeasible: its prices ${fault}.` : "It is infeasible.");
  }
  const list = isShownAsItIs(row)
    ? "The download is rounded to a feasible list, which"
    : "Its list";
  sentences.push(`${list} earns ${measured("profit", listedProfit(row))}.`);
  if (plans.revenue_gap[row] > run.steps.revenue_gap / 2) {
    const gap = `${plans.gap_is_lower_bound[row] ? "at least " : ""}${measured("revenue_gap", plans.revenue_gap[row])}`;
    sentences.push(`Another plan earns ${gap} more ${run.gap.name} ${run.gap.condition}.`);
  }
  if (row === view.pick) sentences.push(pickStanding(view));
  return sentences.join(" ");
}

/** A sentence for each limit that the plan breaks. */
function brokenLimits(row) {
  const sentences = Object.entries(state.limits).flatMap(([key, ends]) =>
    ["at least", "at most"].flatMap((name, end) => {
      if (rowsWithin([row], { [key]: ends.with(1 - end, null) }).length) return [];
      const limit = `${measures[key].inWords} ${name} ${limitInWords(key, ends[end])}`;
      return [`This plan breaks your limit of ${limit}: it has ${measured(key, plans[key][row])}.`];
    }),
  );
  if (run.outsideRunLimits.includes(row)) sentences.push("It breaks the limits of this run.");
  return sentences.join(" ");
}

/** A solved plan's reasons and risk. The server wrote the markup, and escaped the names in it. */
const drawReasons = remembered((isWanted, answer) => {
  const reasons = byId("chosen-reasons");
  reasons.hidden = !isWanted;
  if (answer?.html) reasons.innerHTML = answer.html;
  else reasons.textContent = answer?.error ?? "Working out its reasons…";
  // The Decision has parts with the same ids.
  for (const part of reasons.querySelectorAll("[id]")) part.removeAttribute("id");
});

function planTitle(row, view) {
  const names = [...new Set([displayName(row), planName(row)])].join(", ");
  return `${names}${row === view.pick ? " (the pick)" : ""}`;
}

export function mountDetail() {
  let chosen;
  byId("pin").addEventListener("click", () => togglePin(chosen));
  byId("follow-pick").addEventListener("click", () => update({ plan: null }));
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
    if (plans.plan[row] === run.recommended) byId("chosen-list").replaceChildren();
    else drawPriceList(byId("chosen-list"), row);
    drawStreams(row, period, streamCount);
    drawPeriods(row);
    drawWaterfall(row);
    drawChanges(row);
  });

  return (view) => {
    chosen = view.chosen;
    const isNone = chosen === undefined;
    const isRecommended = plans.plan[chosen] === run.recommended;
    byId("chosen").classList.toggle("in-brief", !isNone && !isRecommended);
    byId("listed-elsewhere").hidden = !isRecommended;
    for (const id of ["chosen-detail", "pin", "download-prices"]) byId(id).hidden = isNone;
    byId("follow-pick").hidden = state.plan === null;
    byId("chosen").dataset.plan = plans.plan[chosen] ?? "";
    byId("chosen-title").textContent = isNone ? "No plan is chosen" : planTitle(chosen, view);
    const advice = state.plan ? "" : "Loosen the limits, or choose a plan under Explore.";
    const summary = isNone ? advice : planSummary(chosen, view);
    showNotice("chosen-breaks", isNone ? "" : brokenLimits(chosen));
    byId("chosen-summary").replaceChildren(...unbroken(summary));
    if (isNone) return;
    byId("pin").textContent = state.pins.includes(plans.plan[chosen]) ? "Unpin" : "Pin to compare";
    drawTables(chosen, state.period, streamCount, plans.plan[chosen]);
    drawReasons(isSolved(plans.plan[chosen]), answerTo("reasons", plans.plan[chosen]));
  };
}
