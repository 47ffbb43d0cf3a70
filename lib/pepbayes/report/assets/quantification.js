// The quantification tab.
"use strict";

sections.quantification = async (section) => {
  const [data, ...tables] = await Promise.all(
    ["quantification", "quantities", "spots", "calibrators"].map(load),
  );
  await loadPlotly();
  const [rows, spots, calibrators] = tables.map(toRows);
  const [byTarget, bySample] = [
    groupBy(rows, (row) => row.target),
    groupBy(rows, (row) => row.sample),
  ];
  const status = (word) =>
    el(word === "ok" ? "span" : "span.flag", { title: data.statuses[word] }, word);
  const interval = (key) => (value, row) => {
    const [low, high] = [row[`${key}_low`], row[`${key}_high`]];
    return el(
      "span",
      short(value),
      low == null || high == null ? null : el("span.step", ` (${short(low)}–${short(high)})`),
    );
  };

  let [current, wantedSpectrum] = [null, null];
  const quantities = table(
    card(
      section,
      "wide",
      "Quantities",
      `${partly(rows.length, data.quantities, "rows", "quantities.tsv")}With 95% intervals. Choose a row to see its fit.`,
    ),
    [
      ["sample", "Sample"],
      ["group", "Group"],
      ["target", "Target"],
      ["status", "Status", status],
      ["amount", "Amount", interval("amount")],
      ["unit", "Unit"],
      ["ratio", "Ratio to standard", interval("ratio")],
      ["area", "Area", short],
      ["cv", "CV", (cv) => `${(100 * cv).toFixed(1)}%`],
      ["r_squared", "R²", fixed(3)],
    ],
    { rows, pageSize: 8, search: "Search samples, targets and statuses", onSelect },
  );
  const showFit = fitViewer(section, data, spots);
  const showTarget = targetViewer(section, byTarget, quantities.select);
  const showCalibration = calibrationViewer(section, toRows(data.calibration), calibrators);
  const showPlate = plateViewer(section, spots, (spot) => {
    const own = bySample.get(spot.sample) ?? [];
    wantedSpectrum = spot.spectrum;
    quantities.select(own.find((row) => row.target === current.target) ?? own[0]);
    document.getElementById("fit").scrollIntoView({ behavior: "smooth" });
  });
  table(
    card(section, "wide", "Spectra"),
    [
      ["sample", "Sample"],
      ["file", "File", tail],
      ["spot", "Spot"],
      ["role", "Role"],
      ["status", "Status", status],
      ["targets_detected", "Detected"],
      ["targets_flagged", "Flagged"],
      ["signal_to_noise", "Signal / noise", short],
      ["mass_error_ppm", "Error (ppm)", fixed(1)],
      ["resolving_power", "Resolving power", short],
    ],
    { rows: spots, search: "Search spectra" },
  );

  async function onSelect(row) {
    current = row;
    showTarget(row);
    showCalibration(row.target);
    showPlate(byTarget.get(row.target));
    await showFit(row, wantedSpectrum);
  }
  await quantities.select(
    rows.find((row) => row.status === "ok" && row.role === "unknown") ?? rows[0],
  );
};

/** What a target is best measured by, and that axis' title. */
function measureOf(rows) {
  const key = ["amount", "ratio"].find((each) => rows.some((row) => row[each] != null)) ?? "area";
  const unit = rows.find((row) => row.unit)?.unit;
  return [
    key,
    { amount: `Amount${unit ? ` (${unit})` : ""}`, ratio: "Ratio to standard", area: "Area" }[key],
  ];
}

function targetViewer(section, byTarget, select) {
  const panel = card(
    section,
    "wide",
    "Across samples",
    "With 95% intervals; an open mark is not “ok”. Click a sample to see its fit.",
  );
  let rows;
  const plot = figure(panel, 300, (k) => select(rows[k]));
  return (chosen) => {
    const groups = [...groupBy(byTarget.get(chosen.target), (row) => row.group ?? row.role)];
    rows = groups.flatMap(([, each]) => each);
    const [key, title] = measureOf(rows);
    let first = 0;
    const traces = groups.map(([name, own], k) => {
      const x = own.map(() => first++);
      const reach = (end, sign) =>
        own.map((row) =>
          row[`${key}_${end}`] == null ? 0 : sign * (row[`${key}_${end}`] - row[key]),
        );
      const marker = {
        color: colour(k),
        size: own.map((row) => (row === chosen ? 13 : 7)),
        symbol: own.map((row) => (row.status === "ok" ? "circle" : "circle-open")),
      };
      return dots(
        x,
        own.map((row) => row[key]),
        marker,
        {
          name: clipped(name),
          customdata: x,
          hovertext: own.map((row) =>
            tip(row.sample, row[key] != null && short(row[key]), row.status),
          ),
          error_y: {
            array: reach("high", 1),
            arrayminus: reach("low", -1),
            color: colour(k),
            thickness: 1,
            width: 0,
          },
        },
      );
    });
    panel.querySelector("h2").textContent = `${chosen.target} across samples`;
    const xaxis =
      rows.length <= 40
        ? nameAxis(rows.map((row) => row.sample))
        : axis("Samples, by group", { showticklabels: false, ticks: "", showgrid: false });
    plot.draw(traces, { xaxis, yaxis: axis(title, { rangemode: "tozero" }) });
  };
}
