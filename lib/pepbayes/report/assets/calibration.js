// A target's calibration line, and the bias of each calibrator and QC.
"use strict";

function calibrationViewer(section, lines, points, chosen) {
  if (!lines.length) return;
  const panel = card(section, "wide", "Calibration", "", "calibration");
  const split = el("div.split");
  panel.append(split);
  const [plot, biases] = ["line", "bias"].map((name) =>
    figure(split, `quantity.line.${name}`, 300),
  );
  const columns = [
    ["target", "Target"],
    ["slope", "Slope", short],
    ["intercept", "Intercept", short],
    ["weighting", "Weighting"],
    ["r_squared", "R²", fixed(4)],
    ["lod", "LOD", short],
    ["loq", "LOQ", short],
    ["unit", "Unit"],
    ["calibrators_accepted", "Accepted", (count, row) => `${count} of ${row.calibrators}`],
  ];
  const list = table(panel, "lines", columns, {
    rows: lines,
    pageSize: 6,
    search: "Search targets",
    select: "quantity.line",
    id: (line) => line.target,
    prefer: (line) => line.target === chosen()?.target,
  });

  watch(async () => {
    const line = list.chosen();
    split.hidden = !line;
    if (!line) return panel.say("Calibration");
    const title = `Calibration of ${line.target}`;
    panel.say(
      title,
      "A cross is out of tolerance. Dashed lines mark the limits of detection and quantification.",
    );
    const own = points.filter((point) => point.target === line.target && point.response != null);
    const isPositive = own.every((point) => point.known_amount > 0 && point.response > 0);
    const scale =
      isPositive && line.highest > 20 * line.lowest
        ? { type: "log", dtick: 1 }
        : { type: "linear" };
    const marks = (key) =>
      inGroups(own, (point) => point.role).map(([name, some]) => {
        const shapes = some.map((point) => (point.accepted ? "circle" : "x"));
        const hovertext = some.map((point) =>
          tip(point.sample, point.bias != null && `bias ${percent(point.bias)}`),
        );
        const marker = { color: groupColour(name), size: 9, symbol: shapes };
        return dots(pluck(some, "known_amount"), pluck(some, key), marker, { name, hovertext });
      });
    const x = Array.from(
      { length: 60 },
      (_, k) => line.lowest + (line.highest - line.lowest) * (k / 59) ** 3,
    );
    const fitted = curve(
      x,
      x.map((each) => line.intercept + line.slope * each),
      INK,
      { showlegend: false },
    );
    const xaxis = () => axis(`Known amount${line.unit ? ` (${line.unit})` : ""}`, scale);
    await plot.draw(title, [fitted, ...marks("response")], {
      xaxis: xaxis(),
      yaxis: axis(line.response === "ratio" ? "Ratio to standard" : "Area", scale),
      shapes: [line.lod, line.loq].filter((limit) => limit > 0).map((limit) => guide("x", limit)),
    });
    await biases.draw(`Bias of ${line.target}`, marks("bias"), {
      showlegend: false,
      xaxis: xaxis(),
      yaxis: axis("Bias", { tickformat: ".0%" }),
      shapes: [guide("y", 0)],
    });
  });
}
