// The page of `pepbayes predict`: how a model did on new samples of known classes.
"use strict";

sections.validation = async (section) => {
  const [data, predictions] = await Promise.all([
    load("validation"),
    loadRows("predictions"),
    loadPalette(),
  ]);
  const scores = toRows(data.scores);
  const [tint, method] = methodColours(scores);
  const ranged = (key, title, format) => [key, title, withInterval(key, format)];
  const caption =
    "With 95% intervals. A calibration slope under 1 means probabilities that are too sure. Choose a row to see its calibration and confusion.";
  const list = table(
    card(section, "wide", "Classifiers", caption),
    "scores",
    [
      ["method", "Method", method],
      ["class", "Class"],
      ranged("accuracy", "Accuracy", percent),
      ranged("auc", "AUC", fixed(2)),
      ranged("sensitivity", "Sensitivity", percent),
      ranged("specificity", "Specificity", percent),
      ranged("brier_score", "Brier score", fixed(3)),
      ranged("calibration_slope", "Slope", fixed(2)),
    ],
    {
      rows: scores,
      select: "score",
      id: (row) => `${row.method}:${row.class}`,
      prefer: (row) => row.method === data.headline,
      empty: "No sample has both a prediction and a class that the model knows.",
    },
  );
  drawRoc(
    card(section, "half", "ROC curves"),
    "score.roc",
    data.roc,
    tint,
    () => list.chosen()?.class,
  );
  drawReliability(section, toRows(data.calibration), list.chosen, tint);
  drawConfusion(section, toRows(data.confusion), list.chosen);
  const columns = [
    ["sample", "Sample"],
    ["method", "Method", method],
    ["class", "Class"],
    [
      "predicted",
      "Predicted",
      (name, row) => el(row.class == null || name === row.class ? "span" : "strong.flag", name),
    ],
    ["probability", "Probability", meter],
    ["status", "Status", flagged()],
  ];
  table(
    card(section, "wide", "Samples", partly(predictions, "predictions", "the table beside it")),
    "predictions",
    columns,
    {
      rows: predictions,
      search: "Search samples and methods",
    },
  );
};

function drawReliability(section, bins, chosen, tint) {
  const panel = card(section, "half", "Calibration", "", "reliability");
  const plot = figure(panel, "score.calibration", 340);
  watch(async () => {
    panel.hidden = !chosen();
    if (panel.hidden) return;
    const own = bins.filter(
      (row) => row.method === chosen().method && row.class === chosen().class,
    );
    const [title, color] = [`Calibration of ${methodName(chosen().method)}`, tint(chosen().method)];
    const hovertext = own.map((row) =>
      tip(`${percent(row.observed)} of ${whole(row.samples)} samples`),
    );
    const more = { hovertext, error_y: errorBars(own, "observed", color) };
    panel.say(title, "With 95% intervals. Honest probabilities follow the diagonal.");
    await plot.draw(
      title,
      [dots(pluck(own, "probability"), pluck(own, "observed"), { color, size: 9 }, more)],
      {
        xaxis: axis(`Stated probability of ${chosen().class}`, UNIT_RANGE()),
        yaxis: axis("Share observed", UNIT_RANGE()),
        shapes: [diagonal()],
      },
    );
  });
}

function drawConfusion(section, cells, chosen) {
  const panel = card(section, "wide", "Confusion", "", "confusion");
  const names = distinct([...pluck(cells, "class"), ...pluck(cells, "predicted")]).sort(
    collator.compare,
  );
  const plot = figure(panel, "score.confusion", 130 + Math.max(22 * names.length, 120));
  watch(async () => {
    panel.hidden = !chosen();
    if (panel.hidden) return;
    const z = names.map(() => names.map(() => 0));
    for (const cell of cells.filter((each) => each.method === chosen().method)) {
      z[names.indexOf(cell.class)][names.indexOf(cell.predicted)] = cell.samples;
    }
    const title = `Confusion of ${methodName(chosen().method)}`;
    const colorscale = [
      [0, "#f4f6f8"],
      [1, BLUE],
    ];
    const trace = {
      type: "heatmap",
      z,
      zmin: 0,
      colorscale,
      showscale: false,
      texttemplate: "%{z}",
      hoverinfo: "skip",
      xgap: 2,
      ygap: 2,
    };
    panel.say(title, "Samples by their true and their predicted class.");
    await plot.draw(title, [trace], {
      xaxis: nameAxis("Predicted", names),
      yaxis: nameAxis("True", names, { range: [names.length - 0.4, -0.6] }, names.length),
    });
  });
}
