// A figure whose zoom and hidden series are in the address, and which is saved with its title.
"use strict";

let plotlyReady;
async function loadPlotly() {
  plotlyReady ??= unpack("plotly").then((code) =>
    document.head.append(el("script", { textContent: code })),
  );
  await plotlyReady;
}

const isTouched = () => matchMedia("(pointer: coarse)").matches;
const FIGURE_KEYS = "+ and − zoom, the arrows move, and 0 shows all.";

/**
 * A place for a figure, whose keys in the address start with `name`. Call its
 * `draw(title, traces, layout)` in a watcher. The title, a line or a list of lines, is what the
 * figure needs to be understood away from the page. `onClick` gets a point's `customdata`.
 */
function figure(parent, name, height, onClick) {
  const zoomTo = (ranges) => go({ [`${name}.zoom`]: ranges }, ranges && `${name}.zoom`);
  const onkeydown = (event) => {
    const ranges = rangesAfterKey(event, plot);
    if (ranges === undefined) return;
    event.preventDefault();
    zoomTo(ranges);
  };
  const plot = el("div.figure", { tabIndex: 0, role: "img", onkeydown });
  const reset = button("Show all", () => (plot.focus(), zoomTo(null)));
  const save = button("Save SVG", () => saveFigure(plot, lines));
  const frame = el("div.frame", plot, el("div.tools", el("span.keys", FIGURE_KEYS), reset, save));
  let lines;
  plot.style.minHeight = `${height}px`;
  reset.hidden = true;
  parent.append(frame);

  const hiddenSeries = () => recall(`${name}.hide`)?.split(",") ?? [];
  function listen() {
    new ResizeObserver(() => {
      const width = plot.clientWidth;
      if (width && width !== plot.layout.width) Plotly.relayout(plot, { width });
    }).observe(plot);
    plot.on("plotly_relayout", (changes) => {
      const isZoom = Object.keys(changes).some((key) => /^[xy]axis\.range/.test(key));
      if (isZoom) zoomTo(rangesText(plot.layout.xaxis.range, plot.layout.yaxis.range));
    });
    // A finger scrolls past a figure, until a tap has chosen it.
    for (const [event, dragmode] of isTouched()
      ? [
          ["focus", "zoom"],
          ["blur", false],
        ]
      : []) {
      plot.addEventListener(event, () => Plotly.relayout(plot, { dragmode }));
    }
    plot.on("plotly_doubleclick", () => zoomTo(null));
    plot.on("plotly_legendclick", ({ curveNumber }) => {
      const hidden = new Set(hiddenSeries());
      if (!hidden.delete(String(curveNumber))) hidden.add(curveNumber);
      go({ [`${name}.hide`]: [...hidden].join() || null });
      return false;
    });
    plot.on("plotly_click", ({ points: [{ customdata }] }) => {
      if (customdata != null) onClick?.(customdata);
    });
  }

  /** The [x, y] ranges that the reader has zoomed to; null if none. */
  frame.zoom = () => {
    const ends = recall(`${name}.zoom`)?.split("_").map(parseNumber) ?? [];
    return ends.length === 4 && !ends.includes(null) ? [ends.slice(0, 2), ends.slice(2)] : null;
  };

  frame.draw = async (title, traces, layout) => {
    const [zoom, hidden, isFirst] = [frame.zoom(), hiddenSeries(), !plot.data];
    lines = [title].flat().filter(Boolean);
    plot.ariaLabel = `${lines.join(". ")}. ${FIGURE_KEYS}`;
    reset.hidden = !zoom;
    const full = { ...baseLayout(), height, width: plot.clientWidth || 600, ...layout };
    ["xaxis", "yaxis"].forEach((key, side) => {
      if (zoom && !full[key].fixedrange) full[key] = { ...full[key], range: zoom[side] };
    });
    const visible = (k) => (hidden.includes(String(k)) ? "legendonly" : true);
    const series = traces.map((trace, k) => ({ ...trace, visible: visible(k) }));
    // Let the browser show what is ready, and take the reader's keys, before the slow part.
    await new Promise((resolve) => setTimeout(resolve));
    await loadPlotly();
    await Plotly.react(plot, series, full, {
      displayModeBar: false,
      doubleClick: false,
      showTips: false,
    });
    if (isFirst) listen();
  };
  return frame;
}

function baseLayout() {
  return {
    margin: { l: 10, r: 14, t: 10, b: 10 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: INK },
    legend: {
      orientation: "h",
      x: 0,
      y: 1.01,
      yanchor: "bottom",
      traceorder: "normal",
      itemdoubleclick: false,
    },
    hovermode: "closest",
    hoverlabel: { bgcolor: "#fff", bordercolor: GREY, font: { color: INK } },
    dragmode: isTouched() ? false : "zoom",
  };
}

const rangesText = (x, y) => [...x, ...y].map((end) => Number(end.toPrecision(9))).join("_");

/** The zoom that a key asks for: null for all, and undefined if the key is not one of ours. */
function rangesAfterKey({ key, ctrlKey, metaKey, altKey }, plot) {
  if (ctrlKey || metaKey || altKey || !plot.layout) return undefined;
  if (key === "0") return null;
  const scale = { "+": 0.5, "=": 0.5, "-": 2 }[key];
  const shifts = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
  if (!scale && !shifts[key]) return undefined;
  const moved = ({ range: [low, high], rangemode }, side) => {
    const span = (high - low) * (scale ?? 1);
    const centre = (low + high) / 2 + 0.25 * span * (shifts[key]?.[side] ?? 0);
    const isGrounded = side === 1 && scale && rangemode === "tozero";
    return isGrounded ? [low, low + span] : [centre - span / 2, centre + span / 2];
  };
  return rangesText(moved(plot.layout.xaxis, 0), moved(plot.layout.yaxis, 1));
}

/** As wide as a page whatever the screen, with the title, and a legend for what is named. */
async function saveFigure(plot, lines) {
  const rows = lines.flatMap((line) => line.match(/\S.{0,104}(?=\s|$)|\S{105}/g) ?? []);
  const top = 22 * rows.length + 20;
  const text = rows.map((row, k) => (k ? plain(row) : `<b>${plain(row)}</b>`)).join("<br>");
  const [width, height] = [960, plot.layout.height + top];
  const layout = {
    ...plot.layout,
    title: { text, x: 0.01, y: 1 - 22 / height, yanchor: "top", font: { size: 14 } },
    margin: { ...plot.layout.margin, t: top + (plot.layout.xaxis.side === "top" ? 40 : 0) },
    showlegend: plot.data.some((trace) => trace.name && trace.showlegend !== false),
    legend: { traceorder: "normal" },
  };
  const data = plot.data.map((trace) => ({ showlegend: Boolean(trace.name), ...trace }));
  const picture = { format: "svg", width, height, imageDataOnly: true };
  const svg = await Plotly.toImage({ data, layout }, picture);
  download(`${lines[0].slice(0, 80)}.svg`, svg, "image/svg+xml");
}
