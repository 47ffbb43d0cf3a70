// The cohort tab.
"use strict";

sections.cohort = async (section) => {
  const [data, columns] = await Promise.all([load("cohort"), load("peaks"), loadPlotly()]);
  const [peaks, samples] = [toRows(columns), toRows(data.samples)];
  peaks.forEach((peak, place) => (peak.place = place));
  samples.forEach((sample, place) => (sample.place = place));
  const reference = peaks.find((peak) => peak.reference)?.reference;
  const classes = [...new Set(data.samples.class)].sort(
    (a, b) => (b === reference) - (a === reference) || a.localeCompare(b),
  );
  const reveal = (peak) => {
    list.select(peak);
    if (peak)
      document.getElementById("peak").scrollIntoView({ behavior: "smooth", block: "nearest" });
  };

  drawMeanSpectra(section, data.meanSpectra, classes, peaks, reveal);
  const markInNetwork = networkViewer(
    section,
    data,
    new Map(peaks.map((peak) => [peak.peak, peak])),
    reveal,
  );
  const showPeak = peakViewer(section, data, samples, classes);
  const list = table(
    card(
      section,
      "wide",
      "Peaks",
      `${partly(peaks.length, data.peaks, "peaks", "cohort/differences.tsv")}The clearest differences come first; bold peaks are in the class's Markov blanket.`,
    ),
    [
      [
        "peak",
        "Peak",
        (name, peak) =>
          peak.blanket ? el("strong", { title: "In the class's Markov blanket" }, name) : name,
      ],
      ["protein", "Protein"],
      ["gene", "Gene"],
      ["probability", "Probability", meter],
      ["log2_fold_change", "log2 fold change", fixed(2)],
      ["class", "in"],
      ["q_value", "q-value", short],
      ["detected_fraction", "Detected", percent],
      ["alias_of", "Alias of", (name, peak) => `${name} at ${peak.charge}+`],
    ],
    {
      rows: peaks,
      pageSize: 8,
      search: "Search peaks and proteins",
      onSelect: (peak) => (markInNetwork(peak), showPeak(peak)),
    },
  );
  drawVolcano(section, peaks, data.significant, reveal);
  drawComponents(section, data.components, samples, classes);
  drawClassifiers(section, data);
  await list.select(peaks[0]);
};

function drawMeanSpectra(section, spectra, classes, peaks, select) {
  if (!spectra.length) return;
  const panel = card(
    section,
    "wide",
    "Mean spectra",
    "After processing. Marks below are the peaks, dark if named. Drag to zoom; click a mark to see its peak.",
  );
  const traces = spectra.map((each) => {
    const color = colour(classes.indexOf(each.class));
    return curve(each.mz, each.intensity, color, {
      name: clipped(each.class),
      line: { color, width: 1 },
      opacity: 0.85,
    });
  });
  const marker = {
    symbol: "triangle-up",
    color: peaks.map((peak) => (peak.protein ? INK : GREY)),
    line: { width: 0 },
  };
  const marks = dots(
    peaks.map((peak) => peak.mz),
    peaks.map(() => 0),
    marker,
    {
      yaxis: "y2",
      showlegend: false,
      customdata: peaks.map((peak) => peak.place),
      hovertext: peaks.map(peakTip),
    },
  );
  figure(panel, 320, (place) => select(peaks[place])).draw([...traces, marks], {
    xaxis: axis("m/z", { anchor: "y2", showgrid: false, tickformat: "~f" }),
    yaxis: axis("Intensity", { domain: [0.06, 1], rangemode: "nonnegative" }),
    yaxis2: { domain: [0, 0.05], visible: false, fixedrange: true },
  });
}

function peakViewer(section, data, samples, classes) {
  const panel = card(section, "wide", "Peak", " ");
  const [left, right] = [el("div"), el("div")];
  const body = el("div.split.reversed", left, right);
  panel.id = "peak";
  panel.append(body);
  const plot = figure(left, 280);
  const name = (text, row) =>
    el("span", text, row.accession ? el("span.step", ` ${row.accession}`) : null);
  const candidates = table(right, [
    ["name", "May be", name],
    ["probability", "Probability", meter],
    ["evidence", "Evidence", null, "words"],
  ]);
  const byClass = groupBy(samples, (sample) => sample.class);

  return async (peak) => {
    panel.querySelector("h2").textContent =
      `Peak ${peak.peak}${peak.protein ? `: ${peak.protein}` : ""}`;
    body.hidden = peak.place >= data.drawn;
    const change =
      peak.q_value == null || peak.log2_fold_change == null
        ? ""
        : `${short(2 ** peak.log2_fold_change)} times as high in ${peak.class} as in ${peak.reference} (q = ${short(peak.q_value)}). `;
    panel.querySelector(".caption").textContent =
      change + (body.hidden ? "Its heights did not fit in the page: see cohort/matrix.tsv." : "");
    if (body.hidden) return;
    const detail = await loadItem("heights", peak.place);
    right.hidden = !detail.candidates.length;
    body.className = right.hidden ? "" : "split reversed";
    candidates.setRows(
      detail.candidates.filter((row, k) => k < 2 || (row.probability ?? 1) >= 0.005),
    );
    const traces = classes.flatMap((each, k) => {
      const own = byClass.get(each);
      const y = own.map((sample) => detail.heights[sample.place]);
      return [
        {
          type: "box",
          x0: k,
          y,
          width: 0.55,
          boxpoints: false,
          line: { color: colour(k), width: 1 },
          fillcolor: `${colour(k)}18`,
          hoverinfo: "skip",
        },
        dots(
          own.map((_, i) => k + 0.4 * jitter(i)),
          y,
          { color: colour(k), size: own.length > 80 ? 4 : 6 },
          { hovertext: own.map((sample) => tip(sample.sample)) },
        ),
      ];
    });
    plot.draw(traces, {
      showlegend: false,
      margin: { l: 10, r: 14, t: 8, b: 10 },
      xaxis: nameAxis(classes),
      yaxis: axis("Height"),
    });
    Plotly.Plots.resize(plot);
  };
}

function drawVolcano(section, peaks, significant, select) {
  const tested = peaks.filter((peak) => peak.p_value != null && peak.log2_fold_change != null);
  if (!tested.length) return;
  const others = [...new Set(tested.map((peak) => peak.class))];
  const against = `${others.length === 1 ? others[0] : "the most different class"} over ${tested[0].reference}`;
  const panel = card(
    section,
    "half",
    "Differences",
    `Coloured peaks differ at q ≤ ${significant}. Click one to see it.`,
  );
  const color = tested.map((peak) =>
    peak.q_value > significant ? GREY : peak.log2_fold_change > 0 ? RED : BLUE,
  );
  const trace = dots(
    tested.map((peak) => peak.log2_fold_change),
    tested.map((peak) => -Math.log10(Math.max(peak.p_value, 1e-300))),
    { color, size: tested.length > 1000 ? 4 : 7, line: { width: 0 } },
    {
      customdata: tested.map((peak) => peak.place),
      hovertext: tested.map(peakTip),
    },
  );
  figure(panel, 370, (place) => select(peaks[place])).draw([trace], {
    xaxis: axis(`log2 fold change, ${against}`),
    yaxis: axis("−log10 p", { rangemode: "tozero" }),
    shapes: [guide("x", 0)],
  });
}

function drawComponents(section, components, samples, classes) {
  if (!components) return;
  const panel = card(
    section,
    "half",
    "Principal components",
    "Of the square roots of the heights. Samples should not gather by batch.",
  );
  const hasBatches = new Set(samples.map((sample) => sample.batch)).size > 1;
  if (hasBatches)
    panel.append(el("div.controls", field("Colour by", choice(["class", "batch"], draw))));
  const plot = figure(panel, hasBatches ? 330 : 370);

  function draw(key) {
    const groups = groupBy(samples, (sample) => sample[key] ?? "none");
    const traces = (key === "class" ? classes : [...groups.keys()]).map((name, k) => {
      const own = groups.get(name);
      const [x, y] = components.scores.map((scores) => own.map((sample) => scores[sample.place]));
      const hovertext = own.map((sample) => tip(sample.sample, sample.class, sample.batch));
      return dots(
        x,
        y,
        { color: colour(k), symbol: symbol(k), size: samples.length > 300 ? 5 : 8 },
        { name: clipped(name), hovertext },
      );
    });
    const [xaxis, yaxis] = components.shares.map((share, k) =>
      axis(`Component ${k + 1} (${percent(share)})`),
    );
    plot.draw(traces, { xaxis, yaxis, showlegend: traces.length <= 12 });
  }
  draw("class");
}
