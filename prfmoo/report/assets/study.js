// The script of study.html. Python lays out every chart, and this draws those that are chosen.
import { inflated } from "./packing.js";
import { SAVING } from "./saving.js";

const PRINTED_SIZE = { width: 700, height: 290 };
const isNarrow = innerWidth < 640;
const shownCharts = () => document.querySelectorAll(".panel:not([hidden]) .js-plotly-plot");

async function drawPanel(panel) {
  if (!panel.dataset.charts) return;
  const figures = JSON.parse(new TextDecoder().decode(await inflated(panel.dataset.charts)));
  if (panel.hidden) return;
  const measure = panel.querySelector("select")?.value;
  for (const chart of panel.querySelectorAll(".chart")) {
    const { kind } = chart.dataset;
    const name = kind in figures ? kind : `${kind}-${measure}`;
    chart.closest("figure").hidden = !(name in figures);
    if (!(name in figures)) continue;
    const { data, layout } = figures[name];
    chart.dataset.name = name;
    const frame = { dragmode: !isNarrow && "zoom", font: { ...layout.font, size: 11 } };
    const config = { ...SAVING, responsive: true, showTips: false };
    Plotly.react(chart, data, { ...layout, ...frame }, config);
  }
}

function showPanel(panels, number) {
  panels.forEach((panel, other) => {
    panel.hidden = other !== number;
    if (panel.hidden) panel.querySelectorAll(".js-plotly-plot").forEach(Plotly.purge);
  });
  drawPanel(panels[number]);
}

for (const section of document.querySelectorAll("section:has(.panel)")) {
  const panels = [...section.querySelectorAll(".panel")];
  const chooser = section.querySelector(".chooser");
  section.addEventListener("change", ({ target }) => {
    // The chosen measure holds for every panel, so that they can be compared.
    if (target !== chooser) {
      for (const select of section.querySelectorAll(".panel select")) {
        select.value = target.value;
        if (!select.value) select.selectedIndex = 0;
      }
    }
    showPanel(panels, chooser?.selectedIndex ?? 0);
  });
  showPanel(panels, chooser?.selectedIndex ?? 0);
}

for (const link of document.querySelectorAll("[data-case]")) {
  link.addEventListener("click", () => {
    const chooser = document.querySelector("#cases .chooser");
    chooser.selectedIndex = Number(link.dataset.case);
    chooser.dispatchEvent(new Event("change", { bubbles: true }));
  });
}

// Plotly does not follow the width of the paper by itself.
addEventListener("beforeprint", () => {
  for (const chart of shownCharts()) {
    const columns = chart.closest(".charts") ? 2 : 1;
    Plotly.relayout(chart, { width: PRINTED_SIZE.width / columns, height: PRINTED_SIZE.height });
  }
});
addEventListener("afterprint", () => {
  for (const chart of shownCharts()) {
    Plotly.relayout(chart, { width: null, height: null, autosize: true });
  }
});
