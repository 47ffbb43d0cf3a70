// The quantification tab.
"use strict";

sections.quantification = async (section) => {
  const [data, ...tables] = await Promise.all(["quantification", "quantities", "spots", "calibrators"].map(load));
  await loadPlotly();
  const [rows, spots, calibrators] = tables.map(toRows);
  const [byTarget, bySample] = [groupBy(rows, (row) => row.target), groupBy(rows, (row) => row.sample)];
  const status = (word) => el(word === "ok" ? "span" : "span.flag", { title: data.statuses[word] }, word);
  const interval = (key) => (value, row) => {
    const [low, high] = [row[`${key}_low`], row[`${key}_high`]];
    return el("span", short(value), low == null || high == null ? null : el("span.step", ` (${short(low)}–${short(high)})`));
  };

  let [current, wantedSpectrum] = [null, null];
  const quantities = table(
    card(section, "wide", "Quantities", `${partly(rows.length, data.quantities, "rows", "quantities.tsv")}With 95% intervals. Choose a row to see its fit.`),
    [
      ["sample", "Sample"], ["group", "Group"], ["target", "Target"], ["status", "Status", status],
      ["amount", "Amount", interval("amount")], ["unit", "Unit"], ["ratio", "Ratio to standard", interval("ratio")],
      ["area", "Area", short], ["cv", "CV", (cv) => `${(100 * cv).toFixed(1)}%`], ["r_squared", "R²", fixed(3)],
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
      ["sample", "Sample"], ["file", "File", tail], ["spot", "Spot"], ["role", "Role"], ["status", "Status", status],
      ["targets_detected", "Detected"], ["targets_flagged", "Flagged"], ["signal_to_noise", "Signal / noise", short],
      ["mass_error_ppm", "Error (ppm)", fixed(1)], ["resolving_power", "Resolving power", short],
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
  await quantities.select(rows.find((row) => row.status === "ok" && row.role === "unknown") ?? rows[0]);
};

/** What a target is best measured by, and that axis' title. */
function measureOf(rows) {
  const key = ["amount", "ratio"].find((each) => rows.some((row) => row[each] != null)) ?? "area";
  const unit = rows.find((row) => row.unit)?.unit;
  return [key, { amount: `Amount${unit ? ` (${unit})` : ""}`, ratio: "Ratio to standard", area: "Area" }[key]];
}

function fitViewer(section, data, spots) {
  const panel = card(section, "wide", "Fit", " ");
  const [controls, missing] = [el("div.controls"), el("p.note")];
  panel.id = "fit";
  panel.append(controls, missing);
  const plot = figure(panel, 400);
  const spotOf = new Map(spots.map((spot) => [spot.spectrum, spot]));
  const fits = data.drawn.map(([spectrum, targets], place) => ({ spot: spotOf.get(spectrum), targets, place }));
  const bySample = groupBy(fits.filter((fit) => fit.spot), (fit) => fit.spot.sample);

  async function draw({ place }) {
    const fit = await loadItem("fits", place);
    const mz = fromSteps(fit.mzSteps, 1e-4);
    const [observed, baseline, ...components] = fit.curveSteps.map((steps) => fromSteps(steps, fit.unit));
    const fitted = baseline.map((base, i) => components.reduce((sum, each) => sum + each[i], base));
    const envelopes = components.flatMap((each, k) => {
      const name = `${clipped(fit.ions[k], 60)}: ${fit.areas[k] == null ? "" : short(fit.areas[k])}${fit.statuses[k] === "ok" ? "" : ` (${fit.statuses[k]})`}`;
      const fill = { name, fill: "tonexty", fillcolor: `${colour(k)}55`, line: { color: colour(k), width: 2 }, hoverinfo: "skip" };
      const floor = curve(mz, baseline, GREY, { line: { width: 0 }, showlegend: false, hoverinfo: "skip" });
      return [floor, curve(mz, each.map((height, i) => height + baseline[i]), colour(k), fill)];
    });
    const residuals = observed.map((height, i) => height - fitted[i]);
    plot.draw(
      [
        ...envelopes,
        curve(mz, baseline, GREY, { name: "baseline", line: { color: GREY, width: 1.5, dash: "dot" } }),
        curve(mz, fitted, INK, { name: "fit", line: { color: INK, width: 0.6 } }),
        dots(mz, observed, { color: INK, size: mz.length > 100 ? 3.5 : 5, opacity: 0.55 }, { name: "measured", hoverinfo: "x+y" }),
        curve(mz, residuals, GREY, { yaxis: "y2", showlegend: false, line: { color: "#5c6b7a", width: 1 } }),
      ],
      {
        xaxis: axis("m/z", { anchor: "y2", showgrid: false, hoverformat: ".4f" }),
        yaxis: axis("Intensity", { domain: [0.27, 1] }),
        yaxis2: axis("Residual", { domain: [0, 0.21], zeroline: true, zerolinecolor: GREY, nticks: 4 }),
      },
    );
    panel.querySelector(".caption").append(fit.r_squared == null ? "" : ` R² ${fit.r_squared.toFixed(4)}; the legend gives each envelope's area.`);
  }

  return async (row, spectrum) => {
    // A standard is usually in its native's window; the other windows of the sample follow.
    const own = (bySample.get(row.sample) ?? []).toSorted((a, b) => b.targets.includes(row.target) - a.targets.includes(row.target));
    const wanted = own.filter((fit) => fit.targets.includes(row.target));
    const caption = () => (panel.querySelector(".caption").textContent = data.statuses[row.status]);
    panel.querySelector("h2").textContent = `${row.target} in ${row.sample}`;
    caption();
    [plot.hidden, missing.hidden] = [!wanted.length, wanted.length > 0];
    missing.textContent = data.drawn.length < data.fits && row.r_squared != null
      ? `The page holds ${whole(data.drawn.length)} of ${whole(data.fits)} fits. To draw this one: pepbayes plot DIR --sample SAMPLE --target TARGET -o fit.svg`
      : "There is no fit to draw.";
    const name = ({ spot, targets }) => `${spot.spot || spot.file}: ${targets.join(", ")}`;
    const windows = choice(own.map((fit) => [fit, name(fit)]), (fit) => (caption(), draw(fit)));
    controls.replaceChildren(...(wanted.length && own.length > 1 ? [field("Spectrum and window", windows)] : []));
    if (!wanted.length) return;
    windows.choose(wanted.find((fit) => fit.spot.spectrum === spectrum) ?? wanted[0]);
    await draw(windows.chosen());
  };
}

function targetViewer(section, byTarget, select) {
  const panel = card(section, "wide", "Across samples", "With 95% intervals; an open mark is not “ok”. Click a sample to see its fit.");
  let rows;
  const plot = figure(panel, 300, (k) => select(rows[k]));
  return (chosen) => {
    const groups = [...groupBy(byTarget.get(chosen.target), (row) => row.group ?? row.role)];
    rows = groups.flatMap(([, each]) => each);
    const [key, title] = measureOf(rows);
    let first = 0;
    const traces = groups.map(([name, own], k) => {
      const x = own.map(() => first++);
      const reach = (end, sign) => own.map((row) => (row[`${key}_${end}`] == null ? 0 : sign * (row[`${key}_${end}`] - row[key])));
      const marker = {
        color: colour(k),
        size: own.map((row) => (row === chosen ? 13 : 7)),
        symbol: own.map((row) => (row.status === "ok" ? "circle" : "circle-open")),
      };
      return dots(x, own.map((row) => row[key]), marker, {
        name: clipped(name),
        customdata: x,
        hovertext: own.map((row) => tip(row.sample, row[key] != null && short(row[key]), row.status)),
        error_y: { array: reach("high", 1), arrayminus: reach("low", -1), color: colour(k), thickness: 1, width: 0 },
      });
    });
    panel.querySelector("h2").textContent = `${chosen.target} across samples`;
    const xaxis = rows.length <= 40 ? nameAxis(rows.map((row) => row.sample)) : axis("Samples, by group", { showticklabels: false, ticks: "", showgrid: false });
    plot.draw(traces, { xaxis, yaxis: axis(title, { rangemode: "tozero" }) });
  };
}

function calibrationViewer(section, lines, points) {
  if (!lines.length) return () => {};
  const panel = card(section, "wide", "Calibration", "A cross is out of tolerance. Dashed lines mark the limits of detection and quantification.");
  const split = el("div.split");
  panel.append(split);
  const [plot, biases] = [figure(split, 300), figure(split, 300)];
  const columns = [
    ["target", "Target"], ["slope", "Slope", short], ["intercept", "Intercept", short], ["weighting", "Weighting"],
    ["r_squared", "R²", fixed(4)], ["lod", "LOD", short], ["loq", "LOQ", short], ["unit", "Unit"],
    ["calibrators_accepted", "Accepted", (count, row) => `${count} of ${row.calibrators}`],
  ];
  const list = table(panel, columns, { rows: lines, pageSize: 6, onSelect: draw });

  function draw(line) {
    const own = points.filter((point) => point.target === line.target && point.response != null);
    const wide = own.every((point) => point.known_amount > 0 && point.response > 0) && line.highest > 20 * line.lowest;
    const type = wide ? "log" : "linear";
    const marks = (key, showlegend) =>
      [...groupBy(own, (point) => point.role)].map(([name, some], k) =>
        dots(some.map((point) => point.known_amount), some.map((point) => point[key]), { color: colour(k), size: 9, symbol: some.map((point) => (point.accepted ? "circle" : "x")) }, {
          name, showlegend, hovertext: some.map((point) => tip(point.sample, point.bias != null && `bias ${percent(point.bias)}`)),
        }));
    const x = Array.from({ length: 60 }, (_, k) => line.lowest + (line.highest - line.lowest) * (k / 59) ** 3);
    const xaxis = () => axis(`Known amount${line.unit ? ` (${line.unit})` : ""}`, { type, dtick: wide ? 1 : undefined });
    panel.querySelector("h2").textContent = `Calibration of ${line.target}`;
    plot.draw([curve(x, x.map((each) => line.intercept + line.slope * each), INK, { showlegend: false }), ...marks("response", true)], {
      xaxis: xaxis(),
      yaxis: axis(line.response === "ratio" ? "Ratio to standard" : "Area", { type, dtick: wide ? 1 : undefined }),
      shapes: [line.lod, line.loq].filter((limit) => limit > 0).map((limit) => guide("x", limit)),
    });
    biases.draw(marks("bias", false), { xaxis: xaxis(), yaxis: axis("Bias", { tickformat: ".0%" }), shapes: [guide("y", 0)] });
  }
  return (target) => list.select(lines.find((line) => line.target === target) ?? lines[0]);
}

function plateViewer(section, spots, choose) {
  const plates = platesOf(spots.filter((spot) => spot.well));
  if (!plates.length) return () => {};
  const panel = card(section, "wide", "Plate", "A cross is a spot that was left out, and a red ring one with a flagged fit. Click a spot to see its fit.");
  const measures = [["target", "the sample's level of the chosen target"], ["signal_to_noise", "signal / noise"], ["mass_error_ppm", "mass error (ppm)"], ["total_ion_current", "total ion current"], ["resolving_power", "resolving power"]];
  const [measure, plate] = [choice(measures, draw), choice(plates.map((each, k) => [each, `${k + 1}: from ${each[0].file}`]), draw)];
  panel.append(el("div.controls", field("Colour by", measure), plates.length > 1 && field("Plate", plate)));
  const [rows, columns] = [0, 1].map((side) => 1 + plates.flat().reduce((most, spot) => Math.max(most, spot.well[side]), 0));
  const size = Math.min(34, 900 / columns, 620 / rows);
  const plot = figure(panel, Math.max(rows * (size + 4) + 70, 220), (k) => choose(plate.chosen()[k]));
  let quantities;

  function draw() {
    const [key, title] = measureOf(quantities);
    const levels = new Map(quantities.map((row) => [row.sample, row[key]]));
    const ofTarget = measure.chosen() === "target";
    const value = (spot) => (ofTarget ? levels.get(spot.sample) : spot[measure.chosen()]);
    const wells = plate.chosen();
    const trace = (test, marker) => {
      const some = wells.filter(test);
      return dots(some.map((spot) => spot.well[1]), some.map((spot) => spot.well[0]), { size: size * 0.8, opacity: 1, ...marker(some) }, {
        customdata: some.map((spot) => wells.indexOf(spot)),
        hovertext: some.map((spot) => tip(`${spot.spot}: ${spot.sample}`, spot.status === "ok" ? value(spot) != null && short(value(spot)) : spot.status)),
      });
    };
    const filled = (some) => ({
      color: some.map(value),
      colorscale: [[0, "#e9f2fa"], [0.35, "#6aa7d6"], [1, "#0d3a63"]],
      colorbar: { title: { text: ofTarget ? `${clipped(quantities[0].target)}<br>${plain(title)}` : "" }, thickness: 12, outlinewidth: 0 },
      line: { color: some.map((spot) => (spot.targets_flagged ? RED : GREY)), width: some.map((spot) => (spot.targets_flagged ? 2.5 : 0.5)) },
    });
    const names = (count, name) => Array.from({ length: count }, (_, k) => name(k));
    const letter = (k) => (k < 26 ? "" : String.fromCharCode(64 + Math.floor(k / 26))) + String.fromCharCode(65 + (k % 26));
    const bare = { showline: false, ticks: "", fixedrange: true };
    plot.draw(
      [
        trace((spot) => spot.status === "ok" && value(spot) != null, filled),
        trace((spot) => spot.status === "ok" && value(spot) == null, () => ({ color: GREY, symbol: "circle-open" })),
        trace((spot) => spot.status !== "ok", () => ({ color: RED, symbol: "x", size: size * 0.5 })),
      ],
      {
        showlegend: false,
        xaxis: nameAxis(names(columns, (k) => String(k + 1)), { ...bare, side: "top" }),
        yaxis: nameAxis(names(rows, letter), { ...bare, range: [rows - 0.4, -0.6] }),
      },
    );
  }
  return (targetRows) => ((quantities = targetRows), draw());
}

/** Spots in the order of the sheet; one whose well is taken starts or joins a later plate. */
function platesOf(spots) {
  const [plates, uses] = [[], new Map()];
  for (const spot of spots) {
    const k = uses.get(String(spot.well)) ?? 0;
    uses.set(String(spot.well), k + 1);
    (plates[k] ??= []).push(spot);
  }
  return plates;
}
