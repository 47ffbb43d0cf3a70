// The cohort tab. A feature is a peak or a protein.
"use strict";

sections.cohort = async (section) => {
  const [data, features, tests, edges] = await Promise.all([
    load("cohort"),
    ...["features", "contrasts", "edges"].map(loadRows),
    loadPalette(),
  ]);
  const samples = toRows(data.samples);
  const byContrast = groupBy(tests, (row) => row.contrast);
  const contrast = choice("contrast", "Contrast", data.contrasts);
  // Every fold change on the tab stands beside the q-value of its own pair of classes.
  const peaks = derived(() => {
    const own = new Map((byContrast.get(contrast.get()) ?? []).map((row) => [row.peak, row]));
    const rows = features.map((feature) => ({ ...own.get(feature.peak), ...feature }));
    return rows.sort((a, b) => (a.p_value ?? 2) - (b.p_value ?? 2));
  });
  const Noun = data.noun[0].toUpperCase() + data.noun.slice(1);
  const inBlanket = (name, peak) =>
    el(peak.blanket ? "strong" : "span", { title: name }, shortened(name, 34));
  const caption = `${partly(features, `${data.noun}s`, "cohort/contrasts.tsv")}The clearest differences come first; those in bold are in the class's Markov blanket.`;
  const list = table(
    card(section, "wide", `${Noun}s`, caption),
    "peaks",
    [
      ["peak", Noun, inBlanket, "nowrap"],
      ["gene", "Gene"],
      ["protein", "Name", null, "words"],
      ["probability", "Probability", meter],
      ["log2_fold_change", "log2 fold change", withInterval("log2_fold_change", fixed(2))],
      ["class", "in"],
      ["q_value", "q-value", short],
      ["absent_from", "Absent from"],
      ["detected_fraction", "Detected", percent],
      ["alias_of", "Alias of", (name, peak) => `${name} at ${peak.charge}+`],
      ["status", "Status", flagged()],
    ],
    {
      rows: peaks,
      controls: [contrast],
      pageSize: 8,
      search: `Search ${data.noun}s and genes`,
      select: "peak",
      id: (peak) => peak.peak,
    },
  );
  const reveal = (peak) => list.choose({ peak }, { at: "peak" });
  peakViewer(section, data, samples, list.chosen);
  drawVolcano(section, data, peaks, contrast.get, reveal);
  drawComponents(section, data, samples);
  drawMeanSpectra(section, data.meanSpectra, features, reveal);
  networkViewer(section, data, edges, peaks, list.chosen, reveal);
  drawClassifiers(section, data);
  drawHeatMap(section, data, samples, reveal);
  const runs = await loadRows("runs");
  drawMissing(section, data.noun, runs);
  drawNormalisation(section, runs);
  listRuns(section, runs);
};

/** The colour of the class in which a feature is higher; null unless it differs. */
function differenceColour(peak, significant) {
  if (!(peak.q_value != null && peak.q_value <= significant)) return null;
  return groupColour(higherIn(peak));
}

function higherIn({ log2_fold_change: change, class: first, reference, absent_from: absent }) {
  return (change == null ? absent === reference : change > 0) ? first : reference;
}

function changeInWords({ log2_fold_change: change, q_value: q, class: first, reference }) {
  if (q == null) return null;
  if (change == null) return `Between ${first} and ${reference}, q = ${short(q)}.`;
  const [higher, lower] = change > 0 ? [first, reference] : [reference, first];
  return `${short(2 ** Math.abs(change))} times as high in ${higher} as in ${lower} (q = ${short(q)}).`;
}

function peakTip(peak) {
  const chance = peak.probability == null ? "" : ` (${peak.probability.toFixed(2)})`;
  const isTested = peak.q_value != null && peak.log2_fold_change != null;
  return tip(
    shortened(peak.peak, 60),
    peak.gene,
    peak.protein && shortened(peak.protein, 60) + chance,
    isTested && `log2 fold change ${peak.log2_fold_change.toFixed(2)}, q ${short(peak.q_value)}`,
  );
}

function peakViewer(section, data, samples, chosen) {
  const panel = card(section, "wide", "Peak", "", "peak");
  const [left, right] = [el("div"), el("div")];
  const body = el("div.split.reversed", left, right);
  panel.append(body);
  const details = fetched(() => chosen() && loadDetails("heights", chosen().peak));
  const plot = figure(left, "peak.heights", 280);
  const name = (text, row) => el("span", text, row.accession && aside(row.accession));
  const columns = [
    ["name", "May be", name],
    ["probability", "Probability", meter],
    ["evidence", "Evidence", null, "words"],
  ];
  table(right, "peak.candidates", columns, { rows: () => toRows(details()?.candidates ?? {}) });

  watch(async () => {
    const peak = chosen();
    [panel.hidden, body.hidden] = [!peak, !details()];
    if (!peak) return;
    const title = [shortened(peak.peak, 80), peak.protein ?? peak.gene].filter(Boolean).join(": ");
    const change = changeInWords(peak);
    panel.say(
      title,
      change,
      peak.absent_from &&
        `It was never detected in ${peak.absent_from}, so the true change may be far larger.`,
      data.isQuantified &&
        link("proteins", { protein: peak.peak.split(";")[0] }, "See its peptides."),
      !details() && "Its values did not fit in the page: see cohort/matrix.tsv.",
    );
    if (!details()) return;
    right.hidden = !details().candidates.name.length;
    body.className = right.hidden ? "" : "split reversed";
    const classes = inGroups(samples, (sample) => sample.class);
    const values = classes.map(([, own]) => own.map((sample) => details().heights[sample.$place]));
    const traces = classes.flatMap(([each, own], k) => {
      const [y, color] = [values[k], groupColour(each)];
      const box = { type: "box", x0: k, y, width: 0.55, boxpoints: false, hoverinfo: "skip" };
      const hovertext = own.map((sample) => tip(sample.sample));
      return [
        { ...box, line: { color, width: 1 }, fillcolor: `${color}18` },
        dots(
          own.map((_, i) => k + 0.4 * jitter(i)),
          y,
          { color, size: own.length > 80 ? 4 : 6 },
          { hovertext },
        ),
      ];
    });
    const names = classes.map(([each, own], k) => {
      const seen = values[k].filter((value) => value != null).length;
      return seen < own.length ? `${each} (${seen}/${own.length})` : each;
    });
    await plot.draw([title, change], traces, {
      showlegend: false,
      xaxis: nameAxis("Class", names),
      yaxis: axis(data.measure),
    });
  });
}

function drawVolcano(section, data, peaks, contrast, reveal) {
  const caption = `Those that differ at q ≤ ${data.significant} have the colour of the class in which they are higher. Click one to see it.`;
  const panel = card(section, "half", "Differences", caption, "volcano");
  const plot = figure(panel, "contrast.volcano", 370, reveal);
  watch(async () => {
    const tested = peaks().filter((peak) => peak.p_value != null && peak.log2_fold_change != null);
    panel.hidden = !tested.length;
    if (panel.hidden) return;
    const kind = (peak) => (differenceColour(peak, data.significant) ? higherIn(peak) : null);
    const traces = inGroups(tested, kind).map(([name, own]) =>
      dots(
        pluck(own, "log2_fold_change"),
        own.map((peak) => -Math.log10(Math.max(peak.p_value, 1e-300))),
        { color: groupColour(name), size: tested.length > 1000 ? 4 : 7, line: { width: 0 } },
        {
          name: name === null ? "no difference shown" : `higher in ${clipped(name)}`,
          customdata: pluck(own, "peak"),
          hovertext: own.map(peakTip),
        },
      ),
    );
    await plot.draw(`Differences: ${contrast()}`, traces, {
      xaxis: axis(`log2 fold change, ${contrast()}`),
      yaxis: axis("−log10 p", { rangemode: "tozero" }),
      shapes: [guide("x", 0)],
    });
  });
}

function drawMeanSpectra(section, spectra, peaks, reveal) {
  if (!spectra.length) return;
  const caption =
    "After processing. Marks below are the peaks, dark if named. Drag to zoom; click a mark to see its peak.";
  const plot = figure(card(section, "wide", "Mean spectra", caption), "means", 320, reveal);
  const traces = spectra.map((each) => {
    const line = { color: groupColour(each.class), width: 1 };
    return curve(each.mz, each.intensity, line.color, {
      name: clipped(each.class),
      line,
      opacity: 0.85,
    });
  });
  const marks = dots(
    pluck(peaks, "mz"),
    peaks.map(() => 0),
    {
      symbol: "triangle-up",
      color: peaks.map((peak) => (peak.protein ? INK : GREY)),
      line: { width: 0 },
    },
    {
      yaxis: "y2",
      showlegend: false,
      customdata: pluck(peaks, "peak"),
      hovertext: peaks.map(peakTip),
    },
  );
  watch(() =>
    plot.draw("Mean spectra", [...traces, marks], {
      xaxis: axis("m/z", { anchor: "y2", showgrid: false, tickformat: "~f" }),
      yaxis: axis("Intensity", { domain: [0.06, 1], rangemode: "tozero" }),
      yaxis2: { domain: [0, 0.05], visible: false, fixedrange: true },
    }),
  );
}
