// The buttons under every chart, which save it as SVG or PNG.

const LEAST_SAVED_WIDTH = 640; // A chart that is saved on a phone should still suit a document.
const LEGEND_HEIGHT = 60;

/** The chart as it is now, with vectors for WebGL points and with a legend of its named traces. */
function standalone(chart) {
  const data = chart.data.map((trace) => ({
    ...trace,
    type: trace.type === "scattergl" ? "scatter" : trace.type,
    showlegend: trace.showlegend ?? Boolean(trace.name),
  }));
  // Some charts have their legend beside them on the page, and a file has nothing beside it.
  const needsLegend = chart.layout.showlegend === false && data.some((trace) => trace.showlegend);
  const legend = { orientation: "h", y: 1.02, yanchor: "bottom", itemsizing: "constant" };
  return {
    figure: { data, layout: { ...chart.layout, ...(needsLegend && { showlegend: true, legend }) } },
    width: Math.max(chart.clientWidth, LEAST_SAVED_WIDTH),
    height: chart.clientHeight + (needsLegend ? LEGEND_HEIGHT : 0),
  };
}

function savingButton(format, scale) {
  const label = format.toUpperCase();
  const text = `<text x="14" y="12" text-anchor="middle">${label}</text>`;
  return {
    name: format,
    title: `Save as ${label}`,
    icon: { svg: `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 28 16">${text}</svg>` },
    click(chart) {
      const { figure, ...size } = standalone(chart);
      const filename = chart.dataset.name ?? (chart.id || "chart");
      Plotly.downloadImage(figure, { format, scale, filename, ...size });
    },
  };
}

/** The part of Plotly's configuration that replaces its toolbar with the two buttons. */
export const SAVING = {
  displayModeBar: true,
  displaylogo: false,
  modeBarButtons: [[savingButton("svg", 1), savingButton("png", 3)]],
};
