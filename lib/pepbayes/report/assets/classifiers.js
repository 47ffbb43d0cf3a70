// The classifiers' scores and ROC curves.
"use strict";

const methodName = (method) =>
  method === "svm" ? "SVM" : spaced(method).replace("bayes", "Bayes");

/** Each method's colour, after those of the groups, and a format that shows it. */
function methodColours(rows) {
  const methods = distinct(pluck(rows, "method"));
  const tint = (method) => colour(palette.groups.length + methods.indexOf(method));
  const swatch = (method) => el("span.swatch", { style: { background: tint(method) } });
  return [tint, (method) => el("span.nowrap", swatch(method), methodName(method))];
}

/** A figure of the curves of one class at a time. By default it is that of `usual()`, or the first. */
function drawRoc(parent, name, curves, tint, usual) {
  const byClass = groupBy(curves, (each) => each.class);
  const which = choice(name, "ROC of", [...byClass.keys()], { fallback: usual });
  parent.append(el("div.controls", which));
  const [plot, areas] = [figure(parent, name, 340), el("p.caption")];
  parent.append(areas);
  watch(() => {
    const own = byClass.get(which.get()) ?? [];
    const label = (each) => `${methodName(each.method)}, AUC ${each.auc.toFixed(2)}`;
    // With several classes, the table's AUC need not be of the curves that are shown.
    areas.textContent = byClass.size > 1 ? `${own.map(label).join("; ")}.` : "";
    const traces = own.map((each) => {
      const name = label(each);
      return curve(each.false, each.true, tint(each.method), {
        name,
        hovertext: name,
        hoverinfo: "text+x+y",
      });
    });
    return plot.draw(`ROC curves of ${which.get() ?? "the classifiers"}`, traces, {
      showlegend: false,
      xaxis: axis("False positive rate", UNIT_RANGE()),
      yaxis: axis("True positive rate", UNIT_RANGE()),
      shapes: [diagonal()],
    });
  });
}

function drawClassifiers(section, data) {
  const rows = toRows(data.classifiers).filter((row) => row.accuracy != null);
  if (!rows.length) return;
  const blind = rows.filter((row) => row.method.endsWith("_only"));
  const caption = [
    "Judged on subjects that they were not fitted to. Like the AUC, a curve compares samples within each fold, unless the folds are too small.",
    ...blind.map((row) => `“${spaced(row.method)}” sees no ${data.noun}.`),
  ];
  const panel = card(section, "wide", "Classifiers", caption.join(" "), "classifiers");
  const [left, right] = [el("div"), el("div")];
  const [tint, method] = methodColours(rows);
  panel.append(el("div.split.reversed", left, right));
  drawRoc(left, "roc", data.roc, tint);
  const scores = [
    ["method", "Method", method],
    ["accuracy", "Accuracy", withInterval("accuracy", percent)],
    ["auc", "AUC", fixed(2)],
    ["sensitivity", "Sensitivity", percent],
    ["specificity", "Specificity", percent],
    ["new_batch_accuracy", "New batch", percent],
    ["p_value", "p", short],
  ];
  table(right, "classifiers", scores, { rows });
  const rules = toRows(data.rules);
  if (!rules.length) return;
  right.append(el("h3", "The decision tree, fitted to all samples"));
  const columns = [
    ["rule", "If"],
    ["predicted", "then"],
    ["probability", "Probability", fixed(2)],
    ["samples", "Samples"],
  ];
  table(right, "rules", columns, { rows: rules, pageSize: 4 });
}
