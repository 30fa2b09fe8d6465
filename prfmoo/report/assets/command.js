// The command that solves the page's current weights and limits exactly.
import { run, tagOf } from "./data.js";
import { isScaled } from "./decide.js";
import { byId, element } from "./dom.js";
import { asTyped } from "./format.js";
import { state } from "./state.js";

export const OPTIONS = ["at-least", "at-most"]; // These match a limit's [least, most].
const TIGHTEST = { "at-least": Math.max, "at-most": Math.min };
const argument = (key) => run.measures[key]?.argument ?? key;

/** The page's limits merged with the run's, and a phrase for each that a run cannot take. */
export function limitsForRun() {
  const taken = structuredClone(run.runLimits);
  const refused = [];
  for (const [key, ends] of Object.entries(state.limits)) {
    const { inWords, isShare } = run.measures[key];
    for (const [end, option] of OPTIONS.entries()) {
      if (ends[end] === null) continue;
      if (run.limitable[option].includes(key)) {
        taken[option][key] = TIGHTEST[option](ends[end], taken[option][key] ?? ends[end]);
      } else {
        const limit = `${asTyped(key, ends[end])}${isShare ? "%" : ""}`;
        refused.push(`${inWords} ${option.replace("-", " ")} ${limit}`);
      }
    }
  }
  return { taken, refused };
}

export function mountCommand() {
  byId("copy-command").addEventListener("click", () => {
    getSelection().selectAllChildren(byId("command"));
    // Where the clipboard is refused, the text is left selected to be copied by hand.
    navigator.clipboard?.writeText(byId("command").textContent).catch(() => {});
  });
  return () => {
    const { taken, refused } = limitsForRun();
    const words = [
      "prfmoo run",
      run.scenarioArgument ?? "SCENARIO",
      ...run.scenarioChanges.map((change) => `--set ${change}`),
      run.objectivesArgument && `--objectives ${run.objectivesArgument}`,
      "--methods exact",
      `--rule ${state.rule}`,
      ...run.objectives.map(
        ({ key }, i) => `--weight ${argument(key)}=${Number(state.weights[i].toPrecision(9))}`,
      ),
      ...["at-most", "at-least"].flatMap((option) =>
        Object.entries(taken[option]).map(
          ([key, value]) => `--${option} ${argument(key)}=${value}`,
        ),
      ),
    ];
    // Without a folder of its own, the command would replace the run that is being explored.
    words.splice(words.indexOf("--methods exact"), 0, `--out prfmoo-run-${tagOf(run.id + words)}`);
    // Each option is a box of its own, so that a line never breaks inside one.
    const boxes = words.filter(Boolean).flatMap((word) => [" ", element("span", {}, word)]);
    byId("command").replaceChildren(...boxes.slice(1));
    byId("command-differs").hidden = !isScaled(state.rule);
    const limitsRisk = run.risk.some((key) => key in state.limits);
    byId("command-omits").hidden = !refused.length;
    byId("command-omits").textContent =
      `Left out: ${refused.join("; ")}. A run takes only caps on costs, ` +
      (Object.keys(run.units).length ? "limits on declared criteria, " : "") +
      `and floors under revenue${run.measures.recovery_rate ? ", the recovery rate" : ""} and profit.` +
      (limitsRisk ? " Limits on risk hold only among the plans at hand." : "");
  };
}
