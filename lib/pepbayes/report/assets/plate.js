// The map of a MALDI plate.
"use strict";

const PLATE_MEASURES = [
  ["target", "the sample's level of the chosen target"],
  ["signal_to_noise", "signal / noise"],
  ["mass_error_ppm", "mass error (ppm)"],
  ["total_ion_current", "total ion current"],
  ["resolving_power", "resolving power"],
];

function plateViewer(section, spots, ofTarget, choose) {
  const plates = platesOf(spots.filter((spot) => spot.$well));
  if (!plates.length) return;
  const caption =
    "A cross is a spot that was left out, and a red ring one with a flagged fit. Click a spot to see its fit.";
  const panel = card(section, "wide", "Plate", caption, "plate");
  const measure = choice("plate.colour", "Colour by", PLATE_MEASURES);
  const plate = choice(
    "plate.number",
    "Plate",
    plates.map((each, k) => [k + 1, `${k + 1}: from ${each[0].file}`]),
  );
  panel.append(el("div.controls", measure, plate));
  const [rows, columns] = [0, 1].map(
    (side) => 1 + largest(plates.flat().map((spot) => spot.$well[side])),
  );
  const size = Math.min(34, Math.min(900, innerWidth - 170) / columns, 620 / rows);
  const plot = figure(panel, "plate", Math.max(rows * (size + 4) + 90, 220), (k) =>
    choose(spots[k]),
  );

  watch(async () => {
    const [key, unit] = measureOf(ofTarget());
    const levels = new Map(ofTarget().map((row) => [row.sample, row[key]]));
    const isTarget = measure.get() === "target";
    const value = (spot) => (isTarget ? levels.get(spot.sample) : spot[measure.get()]);
    const what = isTarget
      ? `${unit} of ${ofTarget()[0]?.target ?? "no target"}`
      : new Map(PLATE_MEASURES).get(measure.get());
    const words = (spot) =>
      spot.status === "ok" ? value(spot) != null && short(value(spot)) : spot.status;
    const trace = (test, marker) => {
      const some = plates[plate.get() - 1].filter(test);
      const [y, x] = [0, 1].map((side) => some.map((spot) => spot.$well[side]));
      const hovertext = some.map((spot) => tip(`${spot.spot}: ${spot.sample}`, words(spot)));
      const style = { size: size * 0.8, opacity: 1, ...marker(some) };
      return dots(x, y, style, { customdata: pluck(some, "$place"), hovertext });
    };
    const filled = (some) => ({
      color: some.map(value),
      colorscale: [
        [0, "#e9f2fa"],
        [0.35, "#6aa7d6"],
        [1, "#0d3a63"],
      ],
      colorbar: {
        title: { text: clipped(what, 40), side: "right" },
        thickness: 12,
        outlinewidth: 0,
      },
      line: {
        color: some.map((spot) => (spot.targets_flagged ? RED : GREY)),
        width: some.map((spot) => (spot.targets_flagged ? 2.5 : 0.5)),
      },
    });
    const traces = [
      trace((spot) => spot.status === "ok" && value(spot) != null, filled),
      trace(
        (spot) => spot.status === "ok" && value(spot) == null,
        () => ({ color: GREY, symbol: "circle-open" }),
      ),
      trace(
        (spot) => spot.status !== "ok",
        () => ({ color: RED, symbol: "x", size: size * 0.5 }),
      ),
    ];
    const names = (count, name) => Array.from({ length: count }, (_, k) => name(k));
    const letter = (k) =>
      (k < 26 ? "" : String.fromCharCode(64 + Math.floor(k / 26))) +
      String.fromCharCode(65 + (k % 26));
    const bare = { showline: false, ticks: "", fixedrange: true };
    await plot.draw(`Plate ${plate.get()}: ${what}`, traces, {
      showlegend: false,
      xaxis: nameAxis(
        "Column",
        names(columns, (k) => String(k + 1)),
        { ...bare, side: "top" },
        48,
      ),
      yaxis: nameAxis("Row", names(rows, letter), { ...bare, range: [rows - 0.4, -0.6] }, 48),
    });
  });
}

/** Spots in the order of the sheet; one whose well is taken starts or joins a later plate. */
function platesOf(spots) {
  const [plates, uses] = [[], new Map()];
  for (const spot of spots) {
    const k = uses.get(String(spot.$well)) ?? 0;
    uses.set(String(spot.$well), k + 1);
    (plates[k] ??= []).push(spot);
  }
  return plates;
}
