// A target's chromatogram in every run, and the curves that align the runs.
"use strict";

const RUNS_AT_ONCE = 20;

function chromatogramViewer(section, spots, chosen, chooseSpot) {
  const panel = card(section, "wide", "Chromatograms", "", "chromatograms");
  const spotOf = new Map(spots.map((spot) => [spot.spectrum, spot]));
  const details = fetched(() => chosen() && loadDetails("chromatograms", chosen().target));
  const runs = derived(() => {
    const all = (details() ?? []).map((run) => ({ ...spotOf.get(run.spectrum), ...run }));
    return inGroups(all, (run) => run.group ?? run.role).flatMap(([, own]) => own);
  });
  const firsts = () => runs().flatMap((_, k) => (k % RUNS_AT_ONCE ? [] : [k]));
  const span = (k) => `${k + 1}–${Math.min(k + RUNS_AT_ONCE, runs().length)} of ${runs().length}`;
  const ofChosen = () => runs().findIndex((run) => run.sample === chosen().sample);
  const first = choice("quantity.runs", "Runs", () => firsts().map((k) => [k, span(k)]), {
    fallback: () => String(ofChosen() - (ofChosen() % RUNS_AT_ONCE)),
  });
  const common = toggle("common", "One scale for all runs");
  const body = el("div", el("div.controls", first, common));
  panel.append(body);
  const plot = figure(body, "quantity.chromatograms", 200, (k) => chooseSpot(spotOf.get(k)));

  watch(async () => {
    [panel.hidden, body.hidden] = [!chosen(), !runs().length];
    if (panel.hidden) return;
    const title = `Chromatograms of ${chosen().target}`;
    if (body.hidden) return panel.say(title, "The page has none: see chromatograms.parquet.");
    panel.say(
      title,
      "The shaded stretch between the bars was integrated. A triangle is an MS2 identification in that run, and a dotted line the expected time. Click a run to see its fit.",
    );
    const some = runs().slice(Number(first.get()), Number(first.get()) + RUNS_AT_ONCE);
    const tallest = largest(pluck(runs(), "height"));
    const traces = some.flatMap((run, k) =>
      ridge(run, -k, common.get() ? run.height / tallest : 1, run.sample === chosen().sample),
    );
    const repeats = distinct(pluck(some, "sample")).length < some.length;
    const label = (run) => {
      const name = clipped(
        repeats ? `${run.sample}, ${baseName(run.file)}` : run.sample,
        isNarrow() ? 12 : 40,
      );
      return run.sample === chosen().sample ? `<b>${name}</b>` : name;
    };
    await plot.draw(title, traces, {
      height: 70 + Math.max(Math.min(110 * some.length, 420), 32 * some.length),
      showlegend: false,
      xaxis: axis("Retention time (s)"),
      yaxis: axis(common.get() ? `Intensity, up to ${short(tallest)}` : "Intensity, by run", {
        tickvals: some.map((_, k) => -k),
        ticktext: some.map(label),
        range: [0.8 - some.length, 1],
        fixedrange: true,
      }),
    });
  });
}

/** One run's trace above the line y = `floor`, with its tallest point at `size` of the room. */
function ridge(run, floor, size, isChosen) {
  const color = groupColour(run.group ?? run.role);
  const times = fromSteps(run.timeSteps, 0.01);
  const shares = fromSteps(run.shareSteps, 1);
  const y = shares.map((share) => floor + (0.85 * size * share) / 1000 || floor);
  const upright = (at, line) =>
    curve(
      at.flatMap((x) => [x, x, null]),
      at.flatMap(() => [floor, floor + 0.85, null]),
      color,
      { line, hoverinfo: "skip" },
    );
  const hovertext = times.map((time, i) =>
    tip(
      run.sample,
      `${time.toFixed(1)} s, ${short((run.height * shares[i]) / 1000)}`,
      run.evidence,
    ),
  );
  const traces = [
    curve(times, y, color, {
      line: { color, width: isChosen ? 2.2 : 1.2 },
      hovertext,
      hoverinfo: "text",
      customdata: times.map(() => run.spectrum),
    }),
    upright(run.expected_time == null ? [] : [run.expected_time], { ...DASHED, dash: "dot" }),
    dots(
      run.identified_times,
      run.identified_times.map(() => floor - 0.06),
      { symbol: "triangle-up", color: INK },
      { hoverinfo: "x" },
    ),
  ];
  if (run.start == null) return traces;
  const inside = times.flatMap((time, i) =>
    time >= run.start - 0.01 && time <= run.end + 0.01 ? [i] : [],
  );
  const area = curve(
    [run.start, ...inside.map((i) => times[i]), run.end],
    [floor, ...inside.map((i) => y[i]), floor],
    color,
    { fill: "toself", fillcolor: `${color}44`, line: { width: 0 }, hoverinfo: "skip" },
  );
  return [area, upright([run.start, run.end], { color: INK, width: 1 }), ...traces];
}

function drawAlignment(section, knots) {
  const aligned = knots.filter((row) => row.status === "aligned");
  const runs = [...groupBy(aligned, (row) => row.file)];
  if (!runs.length) return;
  const references = knots
    .filter((row) => row.status === "reference")
    .map((row) => baseName(row.file));
  const title = "Alignment of the runs";
  const caption = `What is added to each run's clock to give that of ${distinct(references).join(" or ")}.`;
  const plot = figure(card(section, "wide", title, caption), "alignment", 280);
  const traces = runs.map(([file, own], k) =>
    curve(pluck(own, "retention_time"), pluck(own, "shift"), colour(palette.groups.length + k), {
      name: clipped(baseName(file)),
      hovertext: tip(file),
      hoverinfo: "text+x+y",
    }),
  );
  watch(() =>
    plot.draw(title, traces, {
      showlegend: runs.length <= 10,
      xaxis: axis("Retention time (s)"),
      yaxis: axis("Shift (s)"),
    }),
  );
}
