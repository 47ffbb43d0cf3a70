// The Bayesian network, whole or around one node.
"use strict";

/** Places on rings around a node: its neighbours, then theirs. */
function rings(centre, edges) {
  const near = groupBy(
    edges.flatMap((edge) => [
      [edge.parent, edge.child],
      [edge.child, edge.parent],
    ]),
    ([node]) => node,
  );
  const others = (node) => (near.get(node) ?? []).map(([, other]) => other);
  const seen = new Set([centre, ...others(centre)]);
  const branches = others(centre).map((node) => [
    node,
    others(node).filter((each) => !seen.has(each) && seen.add(each)),
  ]);
  const slots = branches.reduce((sum, [, leaves]) => sum + Math.max(leaves.length, 1.5), 0);
  const at = (slot, radius) => [
    radius * Math.cos((2 * Math.PI * slot) / slots + 0.4),
    radius * Math.sin((2 * Math.PI * slot) / slots + 0.4),
  ];
  const places = new Map([[centre, [0, 0]]]);
  let slot = 0;
  for (const [node, leaves] of branches) {
    const width = Math.max(leaves.length, 1.5);
    places.set(node, at(slot + width / 2, 1));
    leaves.forEach((leaf, k) =>
      places.set(leaf, at(slot + ((k + 0.5) * width) / leaves.length, 1.9 + 0.2 * (k % 2))),
    );
    slot += width;
  }
  return places;
}

/** Adds the panel, and gives the function that tells it which peak is chosen. */
function networkViewer(section, data, peaks, select) {
  const edges = toRows(data.edges);
  const panel = card(
    section,
    "wide",
    "Network",
    edges.length
      ? "Peaks whose heights depend on one another. A thick line has more bootstrap support, an arrow a direction that the data fix, and a dotted line joins charges of one protein. Drag to zoom; click a peak to see it."
      : "The data support no arc.",
  );
  panel.id = "network";
  if (!edges.length) return () => {};
  const everything = new Map(Object.entries(data.nodes));
  const view = choice(
    [
      ["all", "the whole network"],
      ["class", "around the class"],
      ["peak", "around the chosen peak"],
    ],
    draw,
  );
  const support = el("input", {
    type: "range",
    min: 0,
    max: 1,
    step: 0.05,
    value: 0,
    oninput: draw,
  });
  const [least, key] = [el("span"), el("span.caption")];
  if (everything.size > 120 && everything.has("class")) view.choose("class");
  panel.append(
    el("div.controls", field("Show", view), field("Least support", [support, least]), key),
  );
  const plot = figure(panel, everything.size > 12 ? 560 : 340, (name) => select(peaks.get(name)));
  let chosen;

  function draw() {
    least.textContent = Number(support.value).toFixed(2);
    let shown = edges.filter((edge) => (edge.support ?? 1) >= Number(support.value));
    const places =
      view.chosen() === "all"
        ? everything
        : rings(view.chosen() === "class" ? "class" : chosen.peak, shown);
    shown = shown.filter((edge) => places.has(edge.parent) && places.has(edge.child));
    const styles = groupBy(shown, (edge) =>
      edge.kind === "alias" ? 0 : 1 + Math.floor(2.99 * (edge.support ?? 0.5)),
    );
    const along = (edge, side, share) =>
      (1 - share) * places.get(edge.parent)[side] + share * places.get(edge.child)[side];
    const lines = [...styles].map(([style, some]) => ({
      ...Object.fromEntries(
        ["x", "y"].map((name, side) => [
          name,
          some.flatMap((edge) => [along(edge, side, 0), along(edge, side, 1), null]),
        ]),
      ),
      mode: "lines",
      hoverinfo: "skip",
      line: {
        color: style > 1 ? "#aeb8c3" : "#bfc7d0",
        width: [1.5, 0.7, 1.4, 2.4][style],
        dash: style ? "solid" : "dot",
      },
    }));
    // Two points an arc: the second is an arrowhead that points away from the first.
    const heads = dots(
      ...[0, 1].map((side) =>
        shown.flatMap((edge) => [along(edge, side, 0.4), along(edge, side, 0.6)]),
      ),
      {
        symbol: "arrow",
        angleref: "previous",
        color: "#6d7b89",
        opacity: 1,
        size: shown.flatMap((edge) => [
          0,
          edge.directed && edge.kind !== "alias" ? (places.size > 150 ? 6 : 11) : 0,
        ]),
      },
      { hovertext: shown.flatMap((edge) => Array(2).fill(edgeTip(edge))) },
    );
    const ranges = [0, 1].map((side) =>
      padded(
        [...places.values()].map((place) => place[side]),
        0.07,
      ),
    );
    const nodes = { ...nodeTrace(places), text: labelsOf(places, ranges) };
    const [xaxis, yaxis] = ranges.map((range) => ({ visible: false, range }));
    const margin = { l: 10, r: 10, t: 10, b: 10 };
    plot.draw([...lines, heads, nodes], { showlegend: false, margin, xaxis, yaxis });
    plot.removeAllListeners("plotly_relayout");
    plot.on("plotly_relayout", () => {
      const zoomed = [plot.layout.xaxis.range, plot.layout.yaxis.range];
      Plotly.restyle(plot, { text: [labelsOf(places, zoomed)] }, plot.data.length - 1);
    });
  }

  /** The nodes with room at this zoom get labels: the class, the chosen peak, named ones first. */
  function labelsOf(places, ranges) {
    const sizes = [plot.clientWidth, plot.clientHeight];
    const scales = ranges.map(([low, high], side) => sizes[side] / (high - low));
    const gene = (peak) => (peak?.gene && (peak.probability ?? 1) >= 0.5 ? peak.gene : null);
    const rank = (name, peak = peaks.get(name)) =>
      !peak ? 0 : peak === chosen ? 1 : gene(peak) ? 2 : 3;
    const [taken, labels] = [[], new Map()];
    for (const name of [...places.keys()].sort((a, b) => rank(a) - rank(b))) {
      const named = gene(peaks.get(name));
      const brief = name.replace(/^(\d{4,}\.\d)\d+$/, (mz) => Number(mz).toFixed(1));
      const lines = [named, (!named || brief.length <= 9) && brief]
        .filter(Boolean)
        .map((text) => text.slice(0, 18));
      const [x, y] = places.get(name).map((value, side) => value * scales[side]);
      const box = {
        x,
        y,
        width: 7.5 * Math.max(...lines.map((text) => text.length)),
        height: 15 * lines.length,
      };
      const overlaps = (other) =>
        Math.abs(other.x - x) < (other.width + box.width) / 2 &&
        Math.abs(other.y - y) < Math.max(other.height, box.height);
      if (taken.some(overlaps)) continue;
      taken.push(box);
      labels.set(
        name,
        lines
          .map((text, k) => (k === 0 && rank(name) < 3 ? `<b>${plain(text)}</b>` : plain(text)))
          .join("<br>"),
      );
    }
    return [...places.keys()].map((name) => labels.get(name) ?? "");
  }

  function nodeTrace(places) {
    const names = [...places.keys()];
    const few = names.length <= 80;
    const fill = (peak) =>
      !peak
        ? INK
        : !(peak.q_value != null && peak.q_value <= data.significant)
          ? "#dfe5eb"
          : peak.log2_fold_change > 0
            ? RED
            : BLUE;
    const ring = (name) => peaks.get(name) === chosen;
    key.textContent = `Red is higher than in ${chosen.reference ?? "the reference"} and blue lower, at q ≤ ${data.significant}.`;
    return dots(
      ...[0, 1].map((side) => names.map((name) => places.get(name)[side])),
      {
        opacity: 1,
        color: names.map((name) => fill(peaks.get(name))),
        size: names.map((name) => (peaks.has(name) ? (few ? 15 : 9) : 22)),
        symbol: names.map((name) => (peaks.has(name) ? "circle" : "square")),
        line: {
          color: names.map((name) => (ring(name) ? "#e07b1a" : "#5c6b7a")),
          width: names.map((name) => (ring(name) ? 3.5 : 1)),
        },
      },
      {
        mode: "markers+text",
        textposition: "bottom center",
        textfont: { size: 11 },
        customdata: names,
        hovertext: names.map((name) => (peaks.has(name) ? peakTip(peaks.get(name)) : plain(name))),
      },
    );
  }
  return (peak) => ((chosen = peak), draw());
}

function padded(values, share) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return [low - share * (high - low || 1), high + share * (high - low || 1)];
}

function edgeTip(edge) {
  const facts = [
    ["support", "support"],
    ["log_bayes_factor", "log Bayes factor"],
    ["correlation", "correlation"],
  ];
  const known = facts
    .filter(([key]) => edge[key] != null)
    .map(([key, name]) => `${name} ${short(edge[key])}`);
  return tip(`${edge.parent} ${edge.directed ? "→" : "—"} ${edge.child}`, ...known);
}

function peakTip(peak) {
  const name =
    peak.protein &&
    `${peak.protein}${peak.probability == null ? "" : ` (${peak.probability.toFixed(2)})`}`;
  const change =
    peak.q_value != null &&
    peak.log2_fold_change != null &&
    `log2 fold change ${short(peak.log2_fold_change)}, q ${short(peak.q_value)}`;
  return tip(peak.peak, name, change);
}
