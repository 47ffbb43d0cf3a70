// The cohort's samples: how they gather, what they lack, and how they were normalised.
"use strict";

function drawComponents(section, { components, covariates, isLog2 }, samples) {
  if (!components) return;
  const caption = `Of the ${isLog2 ? "log2 intensities" : "square roots of the heights"}. Samples should not gather by batch.`;
  const panel = card(section, "half", "Principal components", caption, "components");
  const facts = [
    ["class", pluck(samples, "class")],
    ["batch", pluck(samples, "batch")],
    ...Object.entries(covariates),
  ];
  const varied = new Map(
    facts.filter(([name, values]) => name === "class" || distinct(values).length > 1),
  );
  const by = choice("components.colour", "Colour by", [...varied.keys()]);
  panel.append(el("div.controls", by));
  const plot = figure(panel, "components", varied.size > 1 ? 330 : 370);

  watch(() => {
    const value = (sample) => varied.get(by.get())[sample.$place];
    const marks = (own, marker, more) => {
      const [x, y] = components.scores.map((scores) => own.map((sample) => scores[sample.$place]));
      const hovertext = own.map((sample) => tip(sample.sample, sample.class, sample.batch));
      return dots(x, y, { size: samples.length > 300 ? 5 : 8, ...marker }, { hovertext, ...more });
    };
    const levels = distinct(samples.map(value));
    const isAmount = levels.length > 6 && levels.every((level) => typeof level === "number");
    const traces = isAmount
      ? [
          marks(samples, {
            color: samples.map(value),
            colorscale: "Viridis",
            colorbar: { thickness: 12, outlinewidth: 0 },
          }),
        ]
      : inGroups(samples, (sample) => String(value(sample) ?? "none")).map(([name, own], k) => {
          // Other things than classes start where the groups' colours end.
          const color =
            by.get() === "class" ? groupColour(name) : colour(palette.groups.length + k);
          return marks(own, { color, symbol: symbol(k) }, { name: clipped(name) });
        });
    const [xaxis, yaxis] = components.shares.map((share, k) =>
      axis(`Component ${k + 1} (${percent(share)})`),
    );
    const showlegend = !isAmount && traces.length <= 12;
    return plot.draw(`Principal components, by ${by.get()}`, traces, { xaxis, yaxis, showlegend });
  });
}

function drawHeatMap(section, { heatMaps, noun }, samples, reveal) {
  if (!Object.keys(heatMaps).length) return;
  const panel = card(section, "wide", "Heat map", "", "heat");
  const kind = choice(
    "heat",
    "Rows",
    Object.keys(heatMaps).map((key) => [key, `the most ${key}`]),
  );
  panel.append(el("div.controls", kind));
  const plot = figure(panel, "heat", 300, reveal);

  watch(() => {
    const { features, labels, order, scores, tree } = heatMaps[kind.get()];
    const columns = order.map((place, x) => ({ ...samples[place], x }));
    const title = `The ${features.length} most ${kind.get()} ${noun}s`;
    panel.say(
      "Heat map",
      `${title}, as standard scores of their logarithms, clustered by Ward's method. Grey is missing.`,
      kind.get() === "different" &&
        "They were chosen by class, so they would part the classes even by chance.",
    );
    const cells = {
      type: "heatmap",
      z: scores,
      zmin: -3,
      zmax: 3,
      colorscale: [
        [0, "#5e3c99"],
        [0.5, "#ffffff"],
        [1, "#1b7837"],
      ],
      colorbar: {
        title: { text: "Standard score", side: "right" },
        thickness: 10,
        outlinewidth: 0,
        len: 0.5,
      },
      customdata: features.map((name) => columns.map(() => name)),
      hovertext: labels.map((name) => columns.map((sample) => tip(name, sample.sample))),
      hoverinfo: "text+z",
      hoverongaps: false,
    };
    const strip = inGroups(columns, (sample) => sample.class).map(([name, own]) =>
      bars(
        pluck(own, "x"),
        own.map(() => 1),
        groupColour(name),
        {
          name: clipped(name),
          yaxis: "y2",
          width: 1,
          hovertext: own.map((sample) => tip(sample.sample, name)),
        },
      ),
    );
    const branches = curve(tree.x, tree.y, INK, {
      yaxis: "y3",
      line: { color: "#5c6b7a", width: 1 },
      showlegend: false,
      hoverinfo: "skip",
    });
    const [width, rows] = [columns.length, features.length];
    const ground = {
      type: "rect",
      x0: -0.5,
      x1: width - 0.5,
      y0: -0.5,
      y1: rows - 0.5,
      layer: "below",
    };
    const bare = { visible: false, fixedrange: true };
    const names = labels.map((name) => (isNarrow() ? shortened(name, 11) : name));
    const small = { tickfont: { size: 10 }, showline: false };
    return plot.draw(title, [cells, ...strip, branches], {
      height: 240 + 13 * rows,
      barmode: "overlay",
      xaxis: nameAxis("Sample", pluck(columns, "sample"), { range: [-0.5, width - 0.5], ...small }),
      yaxis: nameAxis(
        noun[0].toUpperCase() + noun.slice(1),
        names,
        { domain: [0, 0.86], range: [-0.5, rows - 0.5], ...small },
        rows,
      ),
      yaxis2: { domain: [0.87, 0.89], ...bare },
      yaxis3: { domain: [0.895, 1], rangemode: "tozero", ...bare },
      shapes: [{ ...ground, fillcolor: GREY, line: { width: 0 } }],
    });
  });
}

/** The runs class by class, each with its place `x`, and the axis that names them. */
function byClass(runs) {
  let x = 0;
  const groups = inGroups(runs, (run) => run.class).map(([name, own]) => [
    name,
    own.map((run) => ({ ...run, x: x++ })),
  ]);
  const names = groups.flatMap(([, own]) => own.map((run) => run.run ?? run.sample));
  return [groups, () => nameAxis("Sample", names)];
}

function drawMissing(section, noun, runs) {
  if (!runs.some((run) => run.missing)) return;
  const title = "Missing values by sample";
  const caption = `How many ${noun}s each lacks. A hatched bar is not “ok”.`;
  const plot = figure(card(section, "wide", title, caption, "missing"), "missing", 300);
  const [groups, xaxis] = byClass(runs);
  const traces = groups.map(([name, own]) =>
    bars(pluck(own, "x"), pluck(own, "missing"), null, {
      name: clipped(name ?? "no class"),
      width: 0.8,
      marker: {
        color: groupColour(name),
        pattern: { shape: own.map((run) => (run.status === "ok" ? "" : "/")) },
      },
      hovertext: own.map((run) => tip(run.run ?? run.sample, `${run.missing} missing`, run.status)),
    }),
  );
  const yaxis = () => axis(`Missing ${noun}s`, { rangemode: "tozero" });
  watch(() => plot.draw(title, traces, { barmode: "overlay", xaxis: xaxis(), yaxis: yaxis() }));
}

function drawNormalisation(section, runs) {
  const known = runs.filter((run) => run.log2_quantiles?.length);
  if (!known.length) return;
  const [groups, xaxis] = byClass(known);
  const shifted = (run) => run.log2_quantiles.map((value) => value - (run.log2_shift ?? 0));
  const all = known.flatMap((run) => [...run.log2_quantiles, ...shifted(run)]);
  const caption =
    "The median, quartiles, and 5th and 95th percentiles of what was detected. A run that misses the faint proteins lies higher.";
  for (const [when, quantiles] of [
    ["before", (run) => run.log2_quantiles],
    ["after", shifted],
  ]) {
    const title = `Intensities ${when} normalisation`;
    const plot = figure(card(section, "half", title, caption, when), when, 320);
    const traces = groups.map(([name, own]) => {
      const parts = ["lowerfence", "q1", "median", "q3", "upperfence"];
      const boxes = parts.map((part, k) => [part, own.map((run) => quantiles(run)[k])]);
      const line = { color: groupColour(name), width: 1 };
      return {
        type: "box",
        x: pluck(own, "x"),
        ...Object.fromEntries(boxes),
        name: clipped(name ?? "no class"),
        width: 0.7,
        line,
      };
    });
    const yaxis = () =>
      axis("log2 intensity", { range: [smallest(all) - 0.5, largest(all) + 0.5] });
    watch(() => plot.draw(title, traces, { xaxis: xaxis(), yaxis: yaxis() }));
  }
}

function listRuns(section, rows) {
  const columns = [
    ["sample", "Sample"],
    ["run", "Run", tail],
    ["spot", "Spot"],
    ["class", "Class"],
    ["batch", "Batch"],
    ["status", "Status", flagged()],
    ["peaks", "Detected", whole],
    ["missing", "Missing", whole],
    ["log2_shift", "log2 shift", signed(2)],
    ["shift_ppm", "Shift (ppm)", fixed(0)],
    ["correlation", "Correlation", fixed(3)],
  ];
  const panel = card(section, "wide", "Samples", partly(rows, "rows", "cohort/spectrum_qc.tsv"));
  table(panel, "samples", columns, { rows, pageSize: 6, search: "Search samples" });
}
