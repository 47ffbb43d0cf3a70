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

function networkViewer(section, data, edges, peaks, chosen, reveal) {
  const panel = card(section, "wide", "Network", "The data support no arc.", "network");
  if (!edges.length) return;
  panel.say(
    "Network",
    partly(edges, "arcs", "cohort/edges.tsv"),
    `A line joins ${data.noun}s that depend on one another: thick with more bootstrap support, with an arrow if the data fix its direction.`,
    edges.some((edge) => edge.kind === "alias") && "A dotted line joins charges of one protein.",
    edges.some((edge) => edge.distance === 1) && "A green line joins known partners.",
    `A ${data.noun} that differs at q ≤ ${data.significant} has the colour of the class in which it is higher. Click one to see it.`,
  );
  const everything = new Map(data.nodes.map(([name, ...place]) => [name, place]));
  const views = [
    ["all", "the whole network"],
    ["class", "around the class"],
    ["peak", `around the chosen ${data.noun}`],
  ];
  const isCrowded = everything.size > 120 && everything.has("class");
  const view = choice("network", "Show", views, { fallback: () => (isCrowded ? "class" : "all") });
  // The slider shares its key with the filter of the table of arcs.
  const slider = { type: "range", min: 0, max: 1, step: 0.05, fallback: "0" };
  const support = entry("arcs.support", "Least support", slider);
  const least = el("span");
  panel.append(el("div.controls", view, support, least));
  const byName = derived(() => new Map(peaks().map((peak) => [peak.peak, peak])));
  const plot = figure(
    panel,
    "network",
    everything.size > 12 ? 560 : 340,
    (name) => byName().has(name) && reveal(name),
  );
  listArcs(panel, edges, byName);

  watch(() => {
    least.textContent = (support.number() ?? 0).toFixed(2);
    const strong = edges.filter((edge) => (edge.support ?? 1) >= support.number());
    const centre = view.get() === "peak" ? (chosen()?.peak ?? "class") : "class";
    const places = view.get() === "all" ? everything : rings(centre, strong);
    const arcs = strong.filter((edge) => places.has(edge.parent) && places.has(edge.child));
    const ranges = [0, 1].map((side) =>
      padded(
        [...places.values()].map((place) => place[side]),
        0.07,
      ),
    );
    const nodes = nodeTrace(places, byName(), chosen(), data.significant);
    const sizes = [plot.clientWidth, everything.size > 12 ? 560 : 340];
    const scales = (plot.zoom() ?? ranges).map(([low, high], side) => sizes[side] / (high - low));
    nodes.text = nodeLabels(places, byName(), chosen(), scales);
    const [xaxis, yaxis] = ranges.map((range) => ({ visible: false, range }));
    const title = view.get() === "all" ? "The network" : `The network around ${centre}`;
    return plot.draw(title, [...arcTraces(arcs, places), nodes], {
      showlegend: false,
      xaxis,
      yaxis,
    });
  });
}

function arcTraces(arcs, places) {
  const along = (edge, side, share) =>
    (1 - share) * places.get(edge.parent)[side] + share * places.get(edge.child)[side];
  const style = (edge) => ({
    color: edge.distance === 1 ? "#1b8a6b" : "#b4bec8",
    width: edge.kind === "alias" ? 1.5 : [0.7, 1.4, 2.4][Math.floor(2.99 * (edge.support ?? 0.5))],
    dash: edge.kind === "alias" ? "dot" : "solid",
  });
  const lines = [...groupBy(arcs, (edge) => Object.values(style(edge)).join()).values()].map(
    (some) => {
      const [x, y] = [0, 1].map((side) =>
        some.flatMap((edge) => [along(edge, side, 0), along(edge, side, 1), null]),
      );
      return curve(x, y, null, { line: style(some[0]), hoverinfo: "skip" });
    },
  );
  // Two points an arc: the second is an arrowhead that points away from the first.
  const head = (edge) =>
    edge.directed && edge.kind !== "alias" ? (places.size > 150 ? 6 : 11) : 0;
  const heads = dots(
    ...[0, 1].map((side) =>
      arcs.flatMap((edge) => [along(edge, side, 0.4), along(edge, side, 0.6)]),
    ),
    {
      symbol: "arrow",
      angleref: "previous",
      color: "#6d7b89",
      opacity: 1,
      size: arcs.flatMap((edge) => [0, head(edge)]),
    },
    { hovertext: arcs.flatMap((edge) => Array(2).fill(edgeTip(edge))) },
  );
  return [...lines, heads];
}

/** Features are circles; the class and the covariates are squares. */
function nodeTrace(places, peaks, chosen, significant) {
  const names = [...places.keys()];
  const fill = (name) =>
    peaks.has(name)
      ? (differenceColour(peaks.get(name), significant) ?? "#dfe5eb")
      : name === "class"
        ? INK
        : GREY;
  const isChosen = (name) => name === chosen?.peak;
  return dots(
    ...[0, 1].map((side) => names.map((name) => places.get(name)[side])),
    {
      opacity: 1,
      color: names.map(fill),
      size: names.map((name) =>
        peaks.has(name) ? (names.length <= 80 && !isNarrow() ? 15 : 9) : 20,
      ),
      symbol: names.map((name) => (peaks.has(name) ? "circle" : "square")),
      line: {
        color: names.map((name) => (isChosen(name) ? INK : "#5c6b7a")),
        width: names.map((name) => (isChosen(name) ? 3.5 : 1)),
      },
    },
    {
      mode: "markers+text",
      textposition: "bottom center",
      cliponaxis: false,
      textfont: { size: 11 },
      customdata: names,
      hovertext: names.map((name) => (peaks.has(name) ? peakTip(peaks.get(name)) : plain(name))),
    },
  );
}

const sureGene = (peak) => ((peak?.probability ?? 1) >= 0.5 ? peak?.gene : null);

/** The nodes with room at these pixels a unit get labels: the class, the chosen and the named first. */
function nodeLabels(places, peaks, chosen, scales) {
  const rank = (name, peak = peaks.get(name)) =>
    !peak ? 0 : peak === chosen ? 1 : sureGene(peak) ? 2 : 3;
  const [taken, labels] = [[], new Map()];
  for (const name of [...places.keys()].sort((a, b) => rank(a) - rank(b))) {
    const gene = sureGene(peaks.get(name));
    const isMz = /^[\d.]{1,10}$/.test(name);
    const lines = [gene, (!gene || isMz) && name]
      .filter(Boolean)
      .map((text) => shortened(text, 18));
    const [x, y] = places.get(name).map((value, side) => value * scales[side]);
    const box = { x, y, width: 7.5 * largest(pluck(lines, "length")), height: 15 * lines.length };
    const overlaps = (other) =>
      Math.abs(other.x - x) < (other.width + box.width) / 2 &&
      Math.abs(other.y - y) < Math.max(other.height, box.height);
    if (taken.some(overlaps)) continue;
    taken.push(box);
    const styled = lines.map((text, k) =>
      k === 0 && rank(name) < 3 ? `<b>${plain(text)}</b>` : plain(text),
    );
    labels.set(name, styled.join("<br>"));
  }
  return [...places.keys()].map((name) => labels.get(name) ?? "");
}

function padded(values, share) {
  const [low, high] = [smallest(values), largest(values)];
  return [low - share * (high - low || 1), high + share * (high - low || 1)];
}

function edgeTip(edge) {
  const known = ["support", "log_bayes_factor", "correlation"]
    .filter((key) => edge[key] != null)
    .map((key) => `${spaced(key).replace("bayes", "Bayes")} ${short(edge[key])}`);
  return tip(
    `${edge.parent} ${edge.directed ? "→" : "—"} ${edge.child}`,
    ...known,
    edge.path?.join(" — "),
  );
}

/** The arcs as a table, which is also the keyboard's way through the network. */
function listArcs(panel, edges, byName) {
  const node = (name) => {
    const peak = byName().get(name);
    if (!peak) return name;
    return el(
      "span",
      link("cohort", { peak: name, at: "peak" }, tail(name)),
      sureGene(peak) && aside(sureGene(peak)),
    );
  };
  const known = (path, edge) =>
    edge.distance === 1 ? el("strong", "known partners") : path.join(" — ");
  const columns = [
    ["parent", "From", node],
    ["child", "To", node],
    ["support", "Support", meter],
    ["log_bayes_factor", "log Bayes factor", short],
    ["correlation", "Correlation", fixed(2)],
    ["kind", "Kind"],
    ["path", "In the massome", known, "words"],
  ];
  table(panel, "arcs", columns, {
    rows: edges,
    pageSize: 5,
    search: "Search arcs",
    searchAlso: ["genes"],
  });
}
