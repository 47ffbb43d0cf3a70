// The parts of figures, in one style. Plotly reads tags in any text, so users' text must pass
// through `plain`.
"use strict";

const [BLUE, RED, GREY, INK, GRID] = ["#1f6fb2", "#c8412f", "#a7b1bb", "#1c2733", "#edf0f3"];
const SYMBOLS = ["circle", "diamond", "square", "triangle-up"];

/** The page's colours, and its groups in the order in which they take them. */
const palette = { colours: [], groups: [] };
const loadPalette = async () => Object.assign(palette, await load("page"));
const colour = (k) => palette.colours[k % palette.colours.length];
const symbol = (k) => SYMBOLS[Math.floor(k / palette.colours.length) % SYMBOLS.length];
/** A group, class or role has one colour in every figure of every tab. */
const groupColour = (name) => colour(palette.groups.indexOf(name)) ?? GREY;

/** The [name, rows] of each group, in the page's order. */
function inGroups(rows, key) {
  const place = ([name]) => palette.groups.indexOf(name);
  return [...groupBy(rows, key)].sort((a, b) => place(a) - place(b));
}

const isNarrow = () => innerWidth < 600;

const plain = (text) =>
  String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const clipped = (text, length = 28) => plain(shortened(text, length));
/** The lines of a tooltip. */
const tip = (...lines) => lines.filter(Boolean).map(plain).join("<br>");

function axis(title, more = {}) {
  return {
    title: { text: plain(title), standoff: 8 },
    automargin: true,
    exponentformat: "SI",
    minexponent: 4,
    gridcolor: GRID,
    linecolor: GREY,
    showline: true,
    zeroline: false,
    ticks: "outside",
    tickcolor: GREY,
    ticklen: 4,
    autotickangles: [0, 90],
    ...more,
  };
}

/** An axis of names at 0, 1, 2..., so that "001" is never read as a number. Too many go unnamed. */
function nameAxis(title, names, more = {}, most = isNarrow() ? 20 : 64) {
  const some = names.length <= most ? names : [];
  const ticks = { tickvals: some.map((_, k) => k), ticktext: some.map((name) => clipped(name)) };
  return axis(title, { ...ticks, range: [-0.6, names.length - 0.4], showgrid: false, ...more });
}

function curve(x, y, color, more = {}) {
  return { x, y, mode: "lines", line: { color, width: 1.6 }, hoverinfo: "x+y", ...more };
}

function dots(x, y, marker, more = {}) {
  const style = { size: 7, opacity: 0.85, ...marker };
  return { x, y, mode: "markers", hoverinfo: "text", marker: style, ...more };
}

function bars(x, y, color, more = {}) {
  return {
    type: "bar",
    x,
    y,
    marker: { color },
    hoverinfo: more.hovertext ? "text" : "x+y",
    ...more,
  };
}

/** Error bars from the columns `key_low` and `key_high`. */
function errorBars(rows, key, color) {
  const reach = (end) =>
    rows.map((row) =>
      row[key] == null ? 0 : Math.abs((row[`${key}_${end}`] ?? row[key]) - row[key]),
    );
  return { array: reach("high"), arrayminus: reach("low"), color, thickness: 1, width: 0 };
}

const DASHED = { color: GREY, width: 1, dash: "dash" };

/** A dashed line across the figure, at an "x" or a "y". */
function guide(direction, value) {
  const other = direction === "x" ? "y" : "x";
  const along = { [`${other}ref`]: "paper", [`${other}0`]: 0, [`${other}1`]: 1 };
  return {
    type: "line",
    [`${direction}0`]: value,
    [`${direction}1`]: value,
    ...along,
    line: DASHED,
  };
}

const diagonal = () => ({ type: "line", x0: 0, y0: 0, x1: 1, y1: 1, line: DASHED });
const UNIT_RANGE = () => ({ range: [-0.02, 1.02] });

/** An even scatter in (-0.5, 0.5) that is the same each time. */
const jitter = (k) => ((k * 0.618034) % 1) - 0.5;

/**
 * A mark for each sample, group by group, with its interval; open unless its status is "ok".
 * Gives the traces, and the rows in the order of their places, which are their `customdata`.
 */
function sampleMarks(rows, key, chosen) {
  const groups = inGroups(rows, (row) => row.group ?? row.role ?? "samples");
  const isLimit = (row) => row[key] == null;
  let place = 0;
  const traces = groups.map(([name, own]) => {
    const [x, color] = [own.map(() => place++), groupColour(name)];
    const marker = {
      color,
      size: own.map((row) => (row === chosen ? 13 : 7)),
      symbol: own.map((row) =>
        row.status === "ok" ? "circle" : isLimit(row) ? "triangle-down-open" : "circle-open",
      ),
    };
    return dots(
      x,
      own.map((row) => row[key] ?? row[`${key}_high`]),
      marker,
      {
        name: clipped(name),
        customdata: x,
        hovertext: own.map((row) =>
          tip(row.sample, row[key] != null && short(row[key]), row.status),
        ),
        error_y: errorBars(own, key, color),
      },
    );
  });
  return [traces, groups.flatMap(([, own]) => own)];
}
