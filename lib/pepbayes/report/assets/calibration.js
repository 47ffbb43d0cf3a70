// A target's calibration line, and the bias of each calibrator and QC.
"use strict";

function calibrationViewer(section, lines, points) {
  if (!lines.length) return () => {};
  const panel = card(
    section,
    "wide",
    "Calibration",
    "A cross is out of tolerance. Dashed lines mark the limits of detection and quantification.",
  );
  const split = el("div.split");
  panel.append(split);
  const [plot, biases] = [figure(split, 300), figure(split, 300)];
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
  const list = table(panel, columns, { rows: lines, pageSize: 6, onSelect: draw });

  function draw(line) {
    const own = points.filter((point) => point.target === line.target && point.response != null);
    const wide =
      own.every((point) => point.known_amount > 0 && point.response > 0) &&
      line.highest > 20 * line.lowest;
    const type = wide ? "log" : "linear";
    const marks = (key, showlegend) =>
      [...groupBy(own, (point) => point.role)].map(([name, some], k) =>
        dots(
          some.map((point) => point.known_amount),
          some.map((point) => point[key]),
          {
            color: colour(k),
            size: 9,
            symbol: some.map((point) => (point.accepted ? "circle" : "x")),
          },
          {
            name,
            showlegend,
            hovertext: some.map((point) =>
              tip(point.sample, point.bias != null && `bias ${percent(point.bias)}`),
            ),
          },
        ),
      );
    const x = Array.from(
      { length: 60 },
      (_, k) => line.lowest + (line.highest - line.lowest) * (k / 59) ** 3,
    );
    const xaxis = () =>
      axis(`Known amount${line.unit ? ` (${line.unit})` : ""}`, {
        type,
        dtick: wide ? 1 : undefined,
      });
    panel.querySelector("h2").textContent = `Calibration of ${line.target}`;
    plot.draw(
      [
        curve(
          x,
          x.map((each) => line.intercept + line.slope * each),
          INK,
          { showlegend: false },
        ),
        ...marks("response", true),
      ],
      {
        xaxis: xaxis(),
        yaxis: axis(line.response === "ratio" ? "Ratio to standard" : "Area", {
          type,
          dtick: wide ? 1 : undefined,
        }),
        shapes: [line.lod, line.loq].filter((limit) => limit > 0).map((limit) => guide("x", limit)),
      },
    );
    biases.draw(marks("bias", false), {
      xaxis: xaxis(),
      yaxis: axis("Bias", { tickformat: ".0%" }),
      shapes: [guide("y", 0)],
    });
  }
  return (target) => list.select(lines.find((line) => line.target === target) ?? lines[0]);
}
