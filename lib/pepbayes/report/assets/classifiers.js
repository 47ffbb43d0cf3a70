// The classifiers' scores and ROC curves.
"use strict";

function drawClassifiers(section, data) {
  const rows = toRows(data.classifiers).filter((row) => row.accuracy != null);
  if (!rows.length) return;
  const words = (method) =>
    ({ svm: "SVM" })[method] ?? method.replace("_", " ").replace("bayes", "Bayes");
  const panel = card(
    section,
    "wide",
    "Classifiers",
    "Judged on subjects that they were not fitted to." +
      (rows.some((row) => row.method === "batch_only") ? " “batch only” sees no peak." : ""),
  );
  const [left, right] = [el("div"), el("div")];
  panel.append(el("div.split.reversed", left, right));
  const byClass = groupBy(data.roc, (each) => each.class);
  if (byClass.size > 1)
    left.append(el("div.controls", field("ROC of", choice([...byClass.keys()], draw))));
  const plot = figure(left, 340);
  const tint = (method) => colour(rows.findIndex((row) => row.method === method));
  const method = (name) =>
    el("span.nowrap", el("span.swatch", { style: { background: tint(name) } }), words(name));
  const accuracy = (value, row) =>
    el(
      "span",
      percent(value),
      el("span.step", ` (${percent(row.accuracy_low)}–${percent(row.accuracy_high)})`),
    );
  table(
    right,
    [
      ["method", "Method", method],
      ["accuracy", "Accuracy", accuracy],
      ["auc", "AUC", fixed(2)],
      ["sensitivity", "Sensitivity", percent],
      ["specificity", "Specificity", percent],
      ["new_batch_accuracy", "New batch", percent],
      ["p_value", "p", short],
    ],
    { rows },
  );
  const rules = toRows(data.rules);
  if (rules.length) {
    right.append(el("h3", "The decision tree, fitted to all samples"));
    table(
      right,
      [
        ["rule", "If"],
        ["predicted", "then"],
        ["probability", "Probability", fixed(2)],
        ["samples", "Samples"],
      ],
      { rows: rules, pageSize: 4 },
    );
  }

  function draw(name) {
    const traces = (byClass.get(name) ?? []).map((each) =>
      curve(each.false, each.true, tint(each.method), {
        hovertext: words(each.method),
        hoverinfo: "text+x+y",
      }),
    );
    const diagonal = curve([0, 1], [0, 1], GREY, {
      line: { color: GREY, width: 1, dash: "dash" },
      hoverinfo: "skip",
    });
    const range = [-0.02, 1.02];
    plot.draw([diagonal, ...traces], {
      showlegend: false,
      margin: { l: 10, r: 14, t: 8, b: 10 },
      xaxis: axis("False positive rate", { range }),
      yaxis: axis(`Share of ${name ?? "the class"} found`, { range }),
    });
  }
  draw(data.roc[0]?.class);
}
