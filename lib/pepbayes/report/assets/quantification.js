// The quantification tab.
"use strict";

sections.quantification = async (section) => {
  const [data, rows, spots, lines, calibrators] = await Promise.all([
    load("quantification"),
    ...["quantities", "spots", "lines", "calibrators"].map(loadRows),
    loadPalette(),
  ]);
  const status = ["status", "Status", flagged(data.statuses)];
  const byTarget = groupBy(rows, (row) => row.target);
  const caption = `${partly(rows, "rows", "quantities.tsv")}With 95% intervals. Choose a row to see what was measured.`;
  const { chosen, choose } = table(
    card(section, "wide", "Quantities", caption),
    "quantities",
    [
      ["sample", "Sample"],
      ["group", "Group"],
      ["target", "Target"],
      status,
      ["amount", "Amount", withInterval("amount")],
      ["unit", "Unit"],
      ["ratio", "Ratio to standard", withInterval("ratio")],
      ["area", "Area", short],
      ["normalised_area", "Normalised", short],
      ["retention_time", "Apex (s)", fixed(0)],
      ["evidence", "Evidence"],
      ["q_value", "Transfer's q", short],
      ["cv", "CV", (cv) => `${(100 * cv).toFixed(1)}%`],
      ["r_squared", "R²", fixed(3)],
    ],
    {
      rows,
      pageSize: 8,
      search: "Search samples, targets and groups",
      select: "quantity",
      id: quantityId,
      prefer: (row) => row.status === "ok" && row.role === "unknown",
    },
  );
  const ofTarget = () => byTarget.get(chosen()?.target) ?? [];
  const chooseSpot = (spot, more) => {
    const row = ofTarget().find((each) => each.sample === spot.sample);
    if (row) choose(row, { "quantity.spectrum": spot.spectrum, ...more });
  };

  if (await load("chromatograms-keys")) chromatogramViewer(section, spots, chosen, chooseSpot);
  await fitViewer(section, data, spots, chosen);
  targetViewer(section, ofTarget, chosen, choose);
  calibrationViewer(section, lines, calibrators, chosen);
  plateViewer(section, spots, ofTarget, (spot) => chooseSpot(spot, { at: "fit" }));
  drawAlignment(section, await loadRows("alignment"));
  table(
    card(section, "wide", "Spectra", partly(spots, "spectra", "spectrum_qc.tsv")),
    "spots",
    [
      ["sample", "Sample"],
      ["file", "File", (path) => tail(baseName(path))],
      ["spot", "Spot"],
      ["role", "Role"],
      status,
      ["targets_detected", "Detected"],
      ["targets_identified", "Identified"],
      ["targets_transferred", "Transferred"],
      ["targets_flagged", "Flagged"],
      ["normalisation", "Normalisation", short],
      ["signal_to_noise", "Signal / noise", short],
      ["mass_error_ppm", "Error (ppm)", fixed(1)],
      ["resolving_power", "Resolving power", short],
    ],
    { rows: spots, search: "Search spectra" },
  );
};

/** What a target is best measured by, and that axis' title. */
function measureOf(rows) {
  const unit = rows.find((row) => row.unit)?.unit;
  const measures = [
    ["amount", `Amount${unit ? ` (${unit})` : ""}`],
    ["ratio", "Ratio to standard"],
    ["normalised_area", "Normalised area"],
  ];
  return measures.find(([key]) => rows.some((row) => row[key] != null)) ?? ["area", "Area"];
}

function targetViewer(section, ofTarget, chosen, choose) {
  const panel = card(section, "wide", "Across samples", "", "across");
  let ordered;
  const plot = figure(panel, "quantity.samples", 320, (k) => choose(ordered[k], { at: "fit" }));
  watch(async () => {
    panel.hidden = !chosen();
    if (panel.hidden) return;
    const [key, measure] = measureOf(ofTarget());
    const [traces, rows] = sampleMarks(ofTarget(), key, chosen());
    const title = `${chosen().target} across samples`;
    const hasIntervals = rows.some((row) => row[`${key}_low`] != null);
    ordered = rows;
    panel.say(
      title,
      hasIntervals && "With 95% intervals.",
      "An open mark is not “ok”. Click a sample to see its fit.",
    );
    await plot.draw(title, traces, {
      showlegend: true,
      xaxis: nameAxis("Sample", pluck(rows, "sample")),
      yaxis: axis(measure, { rangemode: "tozero" }),
    });
  });
}
