// The sequencing tab.
"use strict";

sections.sequencing = async (section) => {
  const [data, rows, peptides, others, outcomes, recalibration] = await Promise.all([
    load("sequencing"),
    ...["peptides", "distinct", "otherPeptides", "files", "recalibration"].map(loadRows),
    loadPalette(),
  ]);
  const files = distinct(pluck(outcomes, "file"));
  const isBaseEnough = distinct(files.map(baseName)).length === files.length;
  const file = (path) => tail(isBaseEnough ? baseName(path) : path);
  const proteins = data.hasProteins ? proteinLinks : (names) => names.join(", ");
  const error = (ppm, row) =>
    ppm.toFixed(1) + (row.isotope_error ? ` (isotope ${row.isotope_error})` : "");
  const peptide = ["peptide", "Peptide", null, "mono"];
  const confidence = [
    ["origin", "Origin", spaced, "nowrap"],
    [
      "change",
      "Change",
      (text, row) => el("span", text, row.change_name && aside(row.change_name)),
      "nowrap",
    ],
    ["probability", "Probability", meter],
    ["q_value", "q-value", short],
  ];
  const unnumbered = [
    ["index", "Index"],
    ["title", "Title", tail, "nowrap"],
  ];
  const columns = [
    ...confidence,
    ["charge", "Charge"],
    ["precursor_mz", "m/z", fixed(4)],
    ["mass_error_ppm", "Error (ppm)", error],
    ["retention_time", "Time (s)", fixed(0)],
    ["proteins", "Proteins", proteins],
    files.length > 1 && ["file", "File", file, "nowrap"],
    ["scan", "Scan", null, "number"],
    ...(rows.every((row) => row.scan) ? [] : unnumbered),
    ["status", "Status", flagged(data.statuses)],
  ].filter(Boolean);

  const order =
    "The confident and most probable come first. In a de novo peptide, L stands for I or L.";
  const list = card(section, "wide", "Spectra", partly(rows, "spectra", "peptides.tsv") + order);
  const spectra = table(list, "spectra", [peptide, ...columns], {
    rows,
    pageSize: 8,
    search: "Search: PEPTIDE, scan 25, charge>2",
    searchAlso: ["change_name", "index", "title"],
    select: "spectrum",
    id: spectrumId,
  });
  spectrumViewer(section, data, spectra.chosen);
  drawYield(section, data);
  drawMassErrors(section, data.errors);
  drawAgreement(section, toRows(data.agreement));
  listModifications(section, await loadRows("modifications"));

  table(
    card(
      section,
      "wide",
      "Confident peptides",
      `${partly(peptides, "peptides", "distinct_peptides.tsv")}Each opens its best spectrum.`,
    ),
    "peptides",
    [
      ["peptide", "Peptide", peptideLink, "mono"],
      ...confidence,
      ["spectra", "Spectra"],
      ["samples", "Samples"],
      ["proteins", "Proteins", proteins],
    ],
    { rows: peptides, search: "Search peptides and proteins", empty: "No peptide is confident." },
  );
  if (others.length) {
    const caption = `${partly(others, "peptides", "other_peptides.tsv")}Further peptides in mixed spectra.`;
    table(
      card(section, "wide", "Other peptides", caption),
      "others",
      [["peptide", "Peptide", peptideLink, "mono"], ...columns],
      {
        rows: others,
        pageSize: 6,
        search: "Search other peptides",
      },
    );
  }
  drawIons(section, toRows(data.ions));
  listRecalibration(section, recalibration, file);
  const counts = [
    ["file", "File", file],
    ["sample", "Sample"],
    ["outcome", "Status", flagged(data.statuses)],
    ["meaning", "Meaning", null, "words"],
    ["spectra", "Spectra", whole],
    ["confident", "Confident", whole],
  ];
  table(card(section, "wide", "Files"), "files", counts, {
    rows: outcomes,
    search: "Search files",
  });
};

function drawYield(section, { yield: { limit, spectra }, calibrated, maxQ }) {
  const [title, name] = calibrated
    ? ["Spectra against q-value", "q-value"]
    : ["Spectra against the posterior", "1 − posterior"];
  const caption = calibrated
    ? "How many spectra are sequenced for an expected share of wrong answers."
    : "A published model has no q-values.";
  const plot = figure(card(section, "half", title, caption), "yield", 270);
  const origins = Object.entries(spectra);
  const traces = origins.map(([origin, counts], k) =>
    curve(limit, counts, colour(k), origins.length > 1 && { name: spaced(origin) }),
  );
  watch(() =>
    plot.draw(title, traces, {
      xaxis: axis(name),
      yaxis: axis("Spectra", { rangemode: "tozero" }),
      shapes: [guide("x", maxQ)],
    }),
  );
}

function drawMassErrors(section, { centres, confident, others }) {
  const title = "Precursor mass errors";
  const caption =
    "As the files give them. Right answers gather at the instrument's offset; wrong ones spread.";
  const plot = figure(card(section, "half", title, caption), "errors", 270);
  const traces = [
    bars(centres, confident, BLUE, { name: "confident" }),
    bars(centres, others, "#cfd6dd", { name: "others" }),
  ];
  watch(() =>
    plot.draw(title, traces, {
      barmode: "stack",
      bargap: 0.05,
      xaxis: axis("Error (ppm)"),
      yaxis: axis("Spectra", { rangemode: "tozero" }),
    }),
  );
}

function drawAgreement(section, bins) {
  const rows = bins.filter((row) => row.spectra);
  if (!rows.length) return;
  const title = "De novo probabilities against the reference";
  const caption = `Of ${whole(rows.reduce((sum, row) => sum + row.spectra, 0))} spectra with a confident reference match, how many had the same de novo answer. Honest probabilities follow the diagonal, or lie above it, as these are the better spectra.`;
  const plot = figure(card(section, "half", title, caption), "agreement", 320);
  const most = largest(pluck(rows, "spectra"));
  const trace = dots(
    pluck(rows, "promised"),
    pluck(rows, "agreed"),
    { color: BLUE, size: rows.map((row) => 5 + 14 * Math.sqrt(row.spectra / most)) },
    {
      hovertext: rows.map((row) => tip(`${percent(row.agreed)} of ${whole(row.spectra)} spectra`)),
    },
  );
  watch(() =>
    plot.draw(title, [trace], {
      xaxis: axis("De novo probability", UNIT_RANGE()),
      yaxis: axis("Share that agree", UNIT_RANGE()),
      shapes: [diagonal()],
    }),
  );
}

function listModifications(section, rows) {
  if (!rows.length) return;
  const caption =
    "Mass shifts that were not set. A common one belongs in the config, as under “Setting”.";
  const find = (shift) =>
    link(
      "sequencing",
      { "spectra.origin": "modified", "spectra.find": `change=${signed(3)(shift).slice(0, -2)}` },
      signed(4)(shift),
    );
  const columns = [
    ["mass_shift", "Shift (Da)", find],
    ["name", "Name"],
    ["residues", "Residues", (letters) => letters.join(", ")],
    ["spectra", "Spectra", whole],
    ["setting", "Setting", (lines) => lines.join(", "), "mono"],
  ];
  table(card(section, "half", "Modifications found", caption), "modifications", columns, {
    rows,
    pageSize: 6,
    search: "Search modifications",
  });
}

function listRecalibration(section, rows, file) {
  if (!rows.length) return;
  const caption = "What was taken off each file's masses, and the scatter that is left, in ppm.";
  const shift = (kind) => (ppm, row) => {
    const left = row[`${kind}_error_ppm`];
    return el("span", signed(1)(ppm), left != null && aside(`± ${left.toFixed(1)}`));
  };
  const columns = [
    ["file", "File", file, "nowrap"],
    ["status", "Status", flagged()],
    ["spectra_used", "Learnt from", whole],
    ["precursor_shift_ppm", "Precursors", shift("precursor")],
    ["fragment_shift_ppm", "Fragments", shift("fragment")],
    ["isotopes_corrected", "Isotopes corrected", whole],
    ["charges_corrected", "Charges corrected", whole],
    ["note", "Note", null, "words"],
  ];
  const panel = card(section, "wide", "Recalibration", caption, "recalibration");
  const options = { rows, pageSize: 6, select: "calibrated", id: (row) => row.file };
  const { chosen } = table(panel, "recalibration", columns, options);
  const plot = figure(panel, "calibrated", 220);
  watch(async () => {
    plot.hidden = !chosen()?.times?.length;
    if (plot.hidden) return;
    const { file: path, times, precursor_shifts_ppm: shifts } = chosen();
    await plot.draw(
      `Recalibration of ${path}`,
      [curve(times, shifts, BLUE, { name: clipped(baseName(path), 60) })],
      {
        showlegend: true,
        xaxis: axis("Retention time (s), or place in the file"),
        yaxis: axis("Taken off (ppm)", { rangemode: "tozero" }),
      },
    );
  });
}

function drawIons(section, ions) {
  if (!ions.length) return;
  const types = distinct(pluck(ions, "ion_type"));
  const groups = [...groupBy(ions, (row) => row.instrument)];
  const width = 0.7 / groups.length;
  const traces = groups.flatMap(([instrument, rows], k) => {
    const x = rows.map((row) => types.indexOf(row.ion_type) + (k + 0.5) * width - 0.35);
    const name = `${spaced(instrument)}, ${whole(rows[0].spectra)} spectra`;
    const hovertext = rows.map((row) =>
      tip(row.ion_type, `${whole(row.detected)} of ${whole(row.ions)}`),
    );
    const chance = { symbol: "line-ew", size: 14, line: { color: INK, width: 1.5 } };
    return [
      bars(x, pluck(rows, "share"), colour(k), { width, name, hovertext }),
      dots(x, pluck(rows, "share_by_chance"), chance, {
        name: "by chance",
        showlegend: !k,
        hoverinfo: "y",
      }),
    ];
  });
  const caption = "The share of the best peptides' possible fragments that have a peak.";
  const plot = figure(card(section, "wide", "Ions by type", caption), "ions", 280);
  watch(() =>
    plot.draw("Ions by type", traces, {
      barmode: "overlay",
      xaxis: nameAxis("Ion type", types),
      yaxis: axis("Detected", { tickformat: ".0%", rangemode: "tozero" }),
    }),
  );
}
