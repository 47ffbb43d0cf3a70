// One MS2 spectrum beside a peptide: the mirror plot and the residues.
"use strict";

/** Each fragment takes the tallest free peak within the tolerance, as in annotation.py. */
function matchFragments(
  { $masses: masses, charge },
  mz,
  intensity,
  tolerance,
  { ionTypes, proton },
) {
  const [free, fragments] = [[...intensity], []];
  for (const type of ionTypes.filter((each) => each.charge <= charge)) {
    const inward = type.terminus === "N" ? masses : [...masses].reverse();
    fromSteps(inward.slice(0, -1), 1).forEach((mass, k) => {
      const at = (mass + type.offset) / type.charge + proton;
      const reach = tolerance.unit === "ppm" ? tolerance.value * at * 1e-6 : tolerance.value;
      let peak = null;
      mz.forEach(
        (each, i) => Math.abs(each - at) <= reach && free[i] > (free[peak] ?? 0) && (peak = i),
      );
      if (peak !== null) free[peak] = 0;
      fragments.push({ type, length: k + 1, mz: at, peak });
    });
  }
  return fragments;
}

function fragmentLabel({ type, length }) {
  const rest = type.name
    .slice(1)
    .replace("-H2O", "°")
    .replace("-NH3", "*")
    .replace("^2", "<sup>2+</sup>");
  return `${type.name[0]}<sub>${length}</sub>${rest}`;
}

function sticks(points, color, width, more = {}) {
  const x = points.flatMap(([mz]) => [mz, mz, null]);
  const y = points.flatMap(([, height]) => [0, height, null]);
  const hovertext = points.flatMap(([, , text]) => [text, text, ""]);
  return {
    x,
    y,
    hovertext,
    hoverinfo: "text",
    mode: "lines",
    line: { color, width },
    showlegend: false,
    ...more,
  };
}

/** The measured peaks point up; the peptide's b and y ions point down, pale where no peak has them. */
function drawMirror(plot, title, mz, percents, fragments, asRoots) {
  const scale = (value) => (asRoots ? 10 * Math.sqrt(Math.max(value, 0)) : value);
  const [intensity, ticks] = [
    percents.map(scale),
    asRoots ? [0, 1, 10, 25, 50, 100] : [0, 25, 50, 75, 100],
  ];
  const traces = [
    sticks(
      mz.map((x, i) => [x, intensity[i], `m/z ${x.toFixed(4)}`]),
      GREY,
      1,
    ),
  ];
  const [low, high] = plot.zoom()?.[0] ?? [
    smallest(mz),
    largest([...mz, ...pluck(fragments, "mz")]),
  ];
  const labelWidth = (28 * (high - low)) / plot.clientWidth;
  const placed = [];
  const isClear = ({ peak }) => {
    const clear = placed.every(
      (i) =>
        Math.abs(mz[i] - mz[peak]) > labelWidth || Math.abs(intensity[i] - intensity[peak]) > 10,
    );
    return clear && placed.push(peak);
  };
  const matched = fragments.filter((each) => each.peak !== null);
  const labelled = new Set(
    matched
      .filter((each) => each.type.name.length === 1 || intensity[each.peak] > 25)
      .filter(isClear),
  );
  const labels = (points, color, textposition) => ({
    x: points.map(([x]) => x),
    y: points.map(([, y]) => y + 2.5 * Math.sign(y)),
    text: points.map(([, , text]) => text),
    mode: "text",
    textposition,
    textfont: { color, size: 12 },
    hoverinfo: "skip",
    showlegend: false,
  });
  for (const [terminus, color, pale, depth] of [
    ["N", BLUE, "#c3d8ea", -24],
    ["C", RED, "#f0c9c3", -44],
  ]) {
    const own = matched.filter((each) => each.type.terminus === terminus);
    const words = (each) =>
      `${fragmentLabel(each)}, m/z ${mz[each.peak].toFixed(4)}, ${(1e6 * (mz[each.peak] / each.mz - 1)).toFixed(0)} ppm`;
    const up = (text) => (each) => [mz[each.peak], intensity[each.peak], text(each)];
    const ladder = fragments.filter((each) => each.type.name === (terminus === "N" ? "b" : "y"));
    const down = (found) => ladder.filter((each) => (each.peak !== null) === found);
    const expected = (each) => [
      each.mz,
      depth,
      `${fragmentLabel(each)}, m/z ${each.mz.toFixed(4)}`,
    ];
    const named = (each) => [each.mz, depth, fragmentLabel(each)];
    traces.push(
      sticks(own.map(up(words)), color, 2),
      labels(own.filter((each) => labelled.has(each)).map(up(fragmentLabel)), color, "top center"),
      sticks(down(true).map(expected), color, 1.5),
      sticks(down(false).map(expected), pale, 1.5),
      labels(down(true).map(named), color, "bottom center"),
      labels(down(false).map(named), GREY, "bottom center"),
    );
  }
  const range = [fragments.length ? -60 : 0, 114];
  return plot.draw(title, traces, {
    xaxis: axis("m/z", { showgrid: false }),
    yaxis: axis("Intensity (%)", {
      range,
      tickvals: ticks.map(scale),
      ticktext: ticks.map(String),
      zeroline: true,
      zerolinecolor: GREY,
      fixedrange: true,
    }),
  });
}

/** Letters shaded by their probability, with the b ion that ends and the y ion that starts at each. */
function residueStrip(
  { $letters: letters, $modifications: modifications, $residues: residues, $sites: sites },
  fragments,
) {
  const seen = (series, length) =>
    fragments.some(
      (each) =>
        each.peak !== null &&
        each.length === length &&
        [series, `${series}^2`].includes(each.type.name),
    );
  return [...letters].map((letter, k) => {
    const [chance, fromEnd] = [residues?.[k], letters.length - k];
    const background =
      chance == null
        ? "#edf0f3"
        : chance >= 0.9
          ? "#bfe5d6"
          : chance >= 0.5
            ? "#fbe7b2"
            : "#f6cdc6";
    return el(
      "div.residue",
      el("small.y", seen("y", fromEnd) ? `y${fromEnd}` : ""),
      el(
        "b",
        { style: { background } },
        letter,
        modifications[k] ? el("sup", modifications[k]) : null,
      ),
      el("small.b", seen("b", k + 1) ? `b${k + 1}` : ""),
      el("small", chance?.toFixed(2) ?? ""),
      sites?.[k] >= 0.05 &&
        el(
          "small.flag",
          { title: "The chance that the change is here" },
          `Δ ${sites[k].toFixed(2)}`,
        ),
    );
  });
}

/** The panel for the chosen row of `peptides`. */
function spectrumViewer(section, data, chosen) {
  const panel = card(section, "wide", "Spectrum", "", "spectrum");
  const [strip, left, right] = [el("div.residues"), el("div"), el("div")];
  const body = el("div", strip, el("div.split.lopsided", left, right));
  panel.append(body);
  const details = fetched(() => chosen() && loadDetails("spectra", chosen().$place));
  const mirror = figure(left, "spectrum.mirror", 390);
  const roots = toggle("roots", "Square-root scale");
  const legend =
    "Up: the peaks (° less water, * less ammonia). Down: the b and y ions, pale if unseen.";
  left.append(el("p.caption", legend), el("div.controls", roots));
  const answers = table(
    right,
    "spectrum.answers",
    [
      [
        "peptide",
        "Annotate with",
        (text, { note }) => el("span", text, note && aside(note)),
        "mono",
      ],
      ["probability", "Probability", meter],
    ],
    {
      rows: () => details()?.answers ?? [],
      select: "spectrum.peptide",
      id: ({ peptide, charge }) => `${peptide}/${charge}`,
      aliases: (answer) => [answer.peptide],
      empty: "No peptide.",
    },
  );
  const chain = figure(right, "spectrum.chain", 190);
  const whose = (row) => `${row.file}, ${row.scan ? `scan ${row.scan}, ` : ""}index ${row.index}`;

  watch(async () => {
    const [row, answer] = [chosen(), answers.chosen()];
    [panel.hidden, body.hidden] = [!row, !details()];
    if (!row) return;
    const { peptide, charge } = details() ? (answer ?? {}) : row;
    const title = peptide
      ? `${peptide}, ${charge}+`
      : row.peptide
        ? "Spectrum"
        : `Not sequenced: ${row.status}`;
    const source = `${whose(row)}${row.title ? `, “${row.title}”` : ""}.`;
    if (!details()) {
      const command = plotCommand({ file: row.file, index: row.index });
      return panel.say(title, source, "Its peaks did not fit in the page. To draw it:", command);
    }
    const { mzSteps, intensity, instrument, stretch } = details();
    const isOwn = answer && peptide === row.peptide && charge === row.charge;
    panel.say(
      title,
      source,
      answer && !isOwn && `The spectrum's own answer is ${row.peptide}.`,
      isOwn && row.change && `It differs from the reference by ${row.change}.`,
      isOwn && stretch && stretch !== peptide && `The sure part is ${stretch}.`,
      answer?.$residues && "Under each residue is the chance that it is right.",
    );
    const mz = fromSteps(mzSteps, 1e-5);
    const tolerance = data.tolerances[instrument];
    const fragments = answer ? matchFragments(answer, mz, intensity, tolerance, data) : [];
    strip.replaceChildren(...(answer ? residueStrip(answer, fragments) : []));
    await drawMirror(mirror, [title, whose(row)], mz, intensity, fragments, roots.get());
  });

  watch(async () => {
    chain.hidden = !details()?.trace.length;
    if (chain.hidden) return;
    const { trace, steps, converged } = details();
    const x = trace.map((_, k) => Math.round(((k + 1) * steps) / trace.length));
    await chain.draw(
      [`The de novo chain beside ${chosen().peptide}`, whose(chosen())],
      [curve(x, trace, BLUE)],
      {
        xaxis: axis(`Step of the de novo chain${converged === false ? " (not settled)" : ""}`),
        yaxis: axis("Score"),
      },
    );
  });
}
