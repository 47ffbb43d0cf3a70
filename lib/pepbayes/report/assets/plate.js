// The map of a MALDI plate.
"use strict";

function plateViewer(section, spots, choose) {
  const plates = platesOf(spots.filter((spot) => spot.well));
  if (!plates.length) return () => {};
  const panel = card(
    section,
    "wide",
    "Plate",
    "A cross is a spot that was left out, and a red ring one with a flagged fit. Click a spot to see its fit.",
  );
  const measures = [
    ["target", "the sample's level of the chosen target"],
    ["signal_to_noise", "signal / noise"],
    ["mass_error_ppm", "mass error (ppm)"],
    ["total_ion_current", "total ion current"],
    ["resolving_power", "resolving power"],
  ];
  const [measure, plate] = [
    choice(measures, draw),
    choice(
      plates.map((each, k) => [each, `${k + 1}: from ${each[0].file}`]),
      draw,
    ),
  ];
  panel.append(
    el("div.controls", field("Colour by", measure), plates.length > 1 && field("Plate", plate)),
  );
  const [rows, columns] = [0, 1].map(
    (side) => 1 + plates.flat().reduce((most, spot) => Math.max(most, spot.well[side]), 0),
  );
  const size = Math.min(34, 900 / columns, 620 / rows);
  const plot = figure(panel, Math.max(rows * (size + 4) + 70, 220), (k) =>
    choose(plate.chosen()[k]),
  );
  let quantities;

  function draw() {
    const [key, title] = measureOf(quantities);
    const levels = new Map(quantities.map((row) => [row.sample, row[key]]));
    const ofTarget = measure.chosen() === "target";
    const value = (spot) => (ofTarget ? levels.get(spot.sample) : spot[measure.chosen()]);
    const wells = plate.chosen();
    const trace = (test, marker) => {
      const some = wells.filter(test);
      return dots(
        some.map((spot) => spot.well[1]),
        some.map((spot) => spot.well[0]),
        { size: size * 0.8, opacity: 1, ...marker(some) },
        {
          customdata: some.map((spot) => wells.indexOf(spot)),
          hovertext: some.map((spot) =>
            tip(
              `${spot.spot}: ${spot.sample}`,
              spot.status === "ok" ? value(spot) != null && short(value(spot)) : spot.status,
            ),
          ),
        },
      );
    };
    const filled = (some) => ({
      color: some.map(value),
      colorscale: [
        [0, "#e9f2fa"],
        [0.35, "#6aa7d6"],
        [1, "#0d3a63"],
      ],
      colorbar: {
        title: { text: ofTarget ? `${clipped(quantities[0].target)}<br>${plain(title)}` : "" },
        thickness: 12,
        outlinewidth: 0,
      },
      line: {
        color: some.map((spot) => (spot.targets_flagged ? RED : GREY)),
        width: some.map((spot) => (spot.targets_flagged ? 2.5 : 0.5)),
      },
    });
    const names = (count, name) => Array.from({ length: count }, (_, k) => name(k));
    const letter = (k) =>
      (k < 26 ? "" : String.fromCharCode(64 + Math.floor(k / 26))) +
      String.fromCharCode(65 + (k % 26));
    const bare = { showline: false, ticks: "", fixedrange: true };
    plot.draw(
      [
        trace((spot) => spot.status === "ok" && value(spot) != null, filled),
        trace(
          (spot) => spot.status === "ok" && value(spot) == null,
          () => ({ color: GREY, symbol: "circle-open" }),
        ),
        trace(
          (spot) => spot.status !== "ok",
          () => ({ color: RED, symbol: "x", size: size * 0.5 }),
        ),
      ],
      {
        showlegend: false,
        xaxis: nameAxis(
          names(columns, (k) => String(k + 1)),
          { ...bare, side: "top" },
        ),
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
