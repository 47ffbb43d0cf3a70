// Figures, in one style. Plotly reads tags in any text, so users' text must pass through `plain`.
"use strict";

const [BLUE, RED, GREY, INK, GRID] = ["#1f6fb2", "#c8412f", "#a7b1bb", "#1c2733", "#edf0f3"];
const PALETTE = [
  BLUE,
  "#e07b1a",
  "#1b9a77",
  "#b0509e",
  "#7a62c9",
  "#55aee0",
  "#8c6d31",
  RED,
  "#7f9a1e",
  "#5c6b7a",
];
const SYMBOLS = ["circle", "diamond", "square", "triangle-up"];
const colour = (k) => PALETTE[k % PALETTE.length];
const symbol = (k) => SYMBOLS[Math.floor(k / PALETTE.length) % SYMBOLS.length];

const plain = (text) =>
  String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const clipped = (text, length = 28) =>
  plain(text.length > length ? `${text.slice(0, length - 1)}…` : text);
/** The lines of a tooltip. */
const tip = (...lines) => lines.filter(Boolean).map(plain).join("<br>");

let plotlyReady;
function loadPlotly() {
  plotlyReady ??= unpack("plotly").then((code) =>
    document.head.append(el("script", { textContent: code })),
  );
  return plotlyReady;
}

/** A place for a figure; its `draw(traces, layout)` may be called again and again. */
function figure(parent, height = 300, onClick) {
  const element = el("div.figure", { style: { height: `${height}px` } });
  parent.append(element);
  element.draw = (traces, layout = {}) => {
    const first = !element.data;
    const full = {
      height,
      margin: { l: 10, r: 14, t: 30, b: 10 },
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: INK },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
      hovermode: "closest",
      hoverlabel: { bgcolor: "#fff", bordercolor: GREY, font: { color: INK } },
      modebar: {
        orientation: "v",
        bgcolor: "rgba(255,255,255,0.8)",
        color: GREY,
        activecolor: BLUE,
      },
      ...layout,
    };
    const buttons = [["toImage", "pan2d", "zoom2d", "resetScale2d"]];
    const options = {
      responsive: true,
      displaylogo: false,
      modeBarButtons: buttons,
      toImageButtonOptions: { format: "svg" },
    };
    Plotly.react(element, traces, full, options);
    if (first && onClick)
      element.on(
        "plotly_click",
        ({ points }) => points[0].customdata != null && onClick(points[0].customdata),
      );
  };
  return element;
}

function axis(title, more = {}) {
  const lines = {
    gridcolor: GRID,
    linecolor: GREY,
    showline: true,
    zeroline: false,
    ticks: "outside",
    tickcolor: GREY,
    ticklen: 4,
  };
  return {
    title: { text: plain(title), standoff: 8 },
    automargin: true,
    exponentformat: "SI",
    minexponent: 4,
    ...lines,
    ...more,
  };
}

/** An axis of names at 0, 1, 2..., so that "001" is never read as a number. */
function nameAxis(names, more = {}) {
  const ticks = { tickvals: names.map((_, k) => k), ticktext: names.map((name) => clipped(name)) };
  return axis("", { ...ticks, range: [-0.6, names.length - 0.4], showgrid: false, ...more });
}

const curve = (x, y, color, more = {}) => ({
  x,
  y,
  mode: "lines",
  line: { color, width: 1.6 },
  hoverinfo: "x+y",
  ...more,
});
const dots = (x, y, marker, more = {}) => ({
  x,
  y,
  mode: "markers",
  hoverinfo: "text",
  marker: { size: 7, opacity: 0.85, ...marker },
  ...more,
});

/** A dashed line across the figure, at an "x" or a "y". */
function guide(direction, value) {
  const other = direction === "x" ? "y" : "x";
  const ends = {
    [`${direction}0`]: value,
    [`${direction}1`]: value,
    [`${other}0`]: 0,
    [`${other}1`]: 1,
  };
  return {
    type: "line",
    [`${other}ref`]: "paper",
    ...ends,
    line: { color: GREY, width: 1, dash: "dash" },
  };
}

/** Running sums of whole steps, times a unit. */
function fromSteps(steps, unit) {
  let sum = 0;
  return steps.map((step) => (sum += step) * unit);
}

/** An even scatter in (-0.5, 0.5) that is the same each time. */
const jitter = (k) => ((k * 0.618034) % 1) - 0.5;
