// The sequencing tab.
"use strict";

sections.sequencing = async (section) => {
  const [data, columns, distinct] = await Promise.all([
    load("sequencing"),
    load("peptides"),
    load("distinct"),
    loadPlotly(),
  ]);
  const rows = toRows(columns);
  data.drawn.forEach((row, place) => (rows[row].place = place));
  for (const row of rows)
    row.spectrum = row.scan ? `scan ${row.scan}` : row.title || `index ${row.index}`;

  const caption = `${partly(rows.length, data.spectra, "spectra", "peptides.tsv")}The most probable come first. L stands for I or L.`;
  const files = [...new Set(data.files.file)];
  const base = (path) => path.split(/[\\/]/).pop();
  const file = new Set(files.map(base)).size < files.length ? tail : (path) => tail(base(path));
  const spectra = table(
    card(section, "wide", "Spectra", caption),
    [
      ["peptide", "Peptide", null, "mono"],
      ["probability", "Probability", meter],
      ["q_value", "q-value", fixed(3)],
      ["charge", "Charge"],
      ["precursor_mz", "m/z", fixed(4)],
      [
        "mass_error_ppm",
        "Error (ppm)",
        (error, row) =>
          error.toFixed(1) + (row.isotope_error ? ` (isotope ${row.isotope_error})` : ""),
      ],
      ["retention_time", "Time (s)", fixed(0)],
      ["file", "File", file, "nowrap"],
      ["spectrum", "Spectrum", tail, "nowrap"],
      ["status", "Status"],
    ],
    {
      rows,
      pageSize: 8,
      search: "Search peptides, files and scans",
      onSelect: spectrumViewer(section, data),
    },
  );
  drawYield(section, data);
  drawMassErrors(section, data.errors);
  drawIons(section, toRows(data.ions));
  const choose = (row) => {
    spectra.select(rows.find((each) => each.peptide === row.peptide));
    section.scrollIntoView({ behavior: "smooth" });
  };
  table(
    card(
      section,
      "wide",
      "Confident peptides",
      partly(distinct.length, data.distinct, "peptides", "distinct_peptides.tsv"),
    ),
    [
      ["peptide", "Peptide", null, "mono"],
      ["probability", "Probability", meter],
      ["spectra", "Spectra"],
      ["samples", "Samples"],
      ["proteins", "Proteins", (names) => names.join(", ")],
    ],
    {
      rows: distinct,
      search: "Search peptides and proteins",
      onSelect: choose,
      empty: "No peptide is confident.",
    },
  );
  const outcomes = [
    ["file", "File", file],
    ["sample", "Sample"],
    ["meaning", "Outcome"],
    ["spectra", "Spectra", whole],
    ["confident", "Confident", whole],
  ];
  table(card(section, "wide", "Files"), outcomes, { rows: toRows(data.files) });
  await spectra.select(rows[0]);
};

/** Adds the panel for one spectrum, and gives the function that shows a row in it. */
function spectrumViewer(section, data) {
  const panel = card(section, "wide", "Spectrum", " ");
  const [strip, left, right] = [el("div.residues"), el("div"), el("div")];
  const body = el("div", strip, el("div.split.lopsided", left, right));
  const missing = el("p.note");
  panel.id = "spectrum";
  panel.append(missing, body);
  const mirror = figure(left, 390);
  left.append(
    el(
      "p.caption",
      "Up: the peaks (° less water, * less ammonia). Down: the b and y ions, pale if unseen.",
    ),
  );
  let [detail, annotated] = [null, null];
  const roots = el("input", {
    type: "checkbox",
    checked: true,
    onchange: () => annotate(annotated),
  });
  left.append(el("div.controls", el("label", roots, "Square-root scale")));

  const annotate = (peptide) => {
    annotated = peptide;
    const mz = fromSteps(detail.mzSteps, 1e-4);
    const fragments = peptide
      ? matchFragments(peptide, mz, detail.intensity, data.tolerances[detail.instrument], data)
      : [];
    strip.replaceChildren(
      ...(peptide
        ? residueStrip(
            peptide,
            peptide === detail.alternatives[0] ? detail.residues : null,
            fragments,
          )
        : []),
    );
    drawMirror(mirror, mz, detail.intensity, fragments, roots.checked);
  };
  const columns = [
    ["peptide", "Alternatives", null, "mono"],
    ["probability", "Probability", meter],
  ];
  const alternatives = table(right, columns, { onSelect: annotate, empty: "No peptide." });
  const chain = figure(right, 190);

  return async (row) => {
    panel.querySelector("h2").textContent = row.peptide
      ? `${row.peptide}, ${row.charge}+`
      : `Not sequenced: ${row.status}`;
    const caption = panel.querySelector(".caption");
    caption.textContent = `${row.file}, index ${row.index}${row.title ? `, “${row.title}”` : ""}.`;
    [body.hidden, missing.hidden] = [row.place === undefined, row.place !== undefined];
    missing.textContent = `This spectrum's peaks did not fit in the page. To draw it: pepbayes plot DIR --index ${row.index} --file FILE -o spectrum.svg`;
    if (body.hidden) return;
    detail = await loadItem("spectra", row.place);
    if (row.peptide) caption.append(" Under each residue is the chance that it is right.");
    if (detail.stretch && detail.stretch !== row.peptide)
      caption.append(` The sure part is ${detail.stretch}.`);
    alternatives.setRows(detail.alternatives);
    if (detail.alternatives.length) alternatives.select(detail.alternatives[0]);
    else annotate(null);
    const steps = detail.trace.map((_, k) =>
      Math.round(((k + 1) * detail.steps) / detail.trace.length),
    );
    chain.draw([curve(steps, detail.trace, BLUE)], {
      margin: { l: 10, r: 14, t: 16, b: 10 },
      xaxis: axis(`Step of the chain${detail.converged === false ? " (not settled)" : ""}`),
      yaxis: axis("Score"),
    });
  };
}

function drawYield(section, { yield: { limit, spectra }, calibrated, maxQ }) {
  const [title, name] = calibrated
    ? ["Peptides against q-value", "q-value"]
    : ["Peptides against the posterior", "1 − posterior"];
  const caption = calibrated
    ? "How many spectra are sequenced for an expected share of wrong answers."
    : "A published model has no q-values.";
  const area = { fill: "tozeroy", fillcolor: "#e9f2fa" };
  figure(card(section, "half", title, caption), 270).draw([curve(limit, spectra, BLUE, area)], {
    xaxis: axis(name),
    yaxis: axis("Spectra", { rangemode: "tozero" }),
    shapes: [guide("x", maxQ)],
  });
}

function drawMassErrors(section, { centres, confident, others }) {
  const bars = (name, y, color) => ({
    type: "bar",
    x: centres,
    y,
    name,
    marker: { color },
    hoverinfo: "x+y",
  });
  const panel = card(
    section,
    "half",
    "Precursor mass errors",
    "Right answers gather at the instrument's offset; wrong ones spread.",
  );
  figure(panel, 270).draw([bars("confident", confident, BLUE), bars("others", others, "#cfd6dd")], {
    barmode: "stack",
    bargap: 0.05,
    xaxis: axis("Error (ppm)"),
    yaxis: axis("Spectra"),
  });
}

function drawIons(section, ions) {
  if (!ions.length) return;
  const types = [...new Set(ions.map((row) => row.ion_type))];
  const groups = [...groupBy(ions, (row) => row.instrument)];
  const width = 0.7 / groups.length;
  const traces = groups.flatMap(([instrument, rows], k) => {
    const x = rows.map((row) => types.indexOf(row.ion_type) + (k + 0.5) * width - 0.35);
    const name = `${instrument.replace("_", " ")}, ${whole(rows[0].spectra)} spectra`;
    const hovertext = rows.map((row) =>
      tip(row.ion_type, `${whole(row.detected)} of ${whole(row.ions)}`),
    );
    const chance = { symbol: "line-ew", size: 18, line: { color: INK, width: 1.5 } };
    return [
      {
        type: "bar",
        x,
        y: rows.map((row) => row.share),
        width,
        name,
        hovertext,
        hoverinfo: "text",
        marker: { color: colour(k) },
      },
      dots(
        x,
        rows.map((row) => row.share_by_chance),
        chance,
        { name: "by chance", showlegend: !k, hoverinfo: "y" },
      ),
    ];
  });
  const panel = card(
    section,
    "wide",
    "Ions by type",
    "The share of the best peptides' possible fragments that have a peak.",
  );
  figure(panel, 260).draw(traces, {
    barmode: "overlay",
    xaxis: nameAxis(types),
    yaxis: axis("Detected", { tickformat: ".0%", rangemode: "tozero" }),
  });
}
