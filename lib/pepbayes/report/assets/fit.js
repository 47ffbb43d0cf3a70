// One fit of isotope envelopes, with its components and residuals.
"use strict";

const WINDOWS_LISTED = 200;

async function fitViewer(section, data, spots, chosen) {
  const panel = card(section, "wide", "Fit", "", "fit");
  const spotOf = new Map(spots.map((spot) => [spot.spectrum, spot]));
  const held = (await loadRows("windows")).filter((fit) => spotOf.has(fit.spectrum));
  const bySample = groupBy(held, (fit) => spotOf.get(fit.spectrum).sample);
  const holds = (fit) => fit.targets.includes(chosen().target);
  // A standard is usually in its native's window; the other windows of the sample follow.
  const fits = derived(() => {
    const own = bySample.get(chosen()?.sample) ?? [];
    return own.some(holds)
      ? own.toSorted((a, b) => holds(b) - holds(a)).slice(0, WINDOWS_LISTED)
      : [];
  });
  const place = ({ spectrum }) => spotOf.get(spectrum).spot || baseName(spotOf.get(spectrum).file);
  const name = (fit) => [fit.fit, `${place(fit)}: ${fit.targets.join(", ")}`];
  const inSpot = (fit) => holds(fit) && String(fit.spectrum) === recall("quantity.spectrum");
  const windows = choice("quantity.fit", "Spectrum and window", () => fits().map(name), {
    fallback: () => String(fits().find(inSpot)?.fit),
  });
  panel.append(el("div.controls", windows));
  const plot = figure(panel, "quantity.fit.view", 400);

  watch(async () => {
    const [row, window] = [chosen(), fits().find((fit) => String(fit.fit) === windows.get())];
    const fit = window && (await loadDetails("fits", window.fit));
    [panel.hidden, plot.hidden] = [!row, !fit];
    if (!row) return;
    const isOwn = !window || holds(window);
    const title = `${isOwn ? row.target : window.targets.join(", ")} in ${row.sample}`;
    const meaning = isOwn && data.statuses[row.status];
    if (!fit) {
      const isLeftOut = window || (held.length < data.fits && row.r_squared != null);
      if (!isLeftOut) return panel.say(title, meaning, "There is no fit to draw.");
      const command = plotCommand({ sample: row.sample, target: row.target });
      return panel.say(title, meaning, "Its fit did not fit in the page. To draw it:", command);
    }
    const quality = `${place(window)}${fit.r_squared == null ? "" : `, R² ${fit.r_squared.toFixed(4)} over the window`}.`;
    panel.say(title, meaning, quality, "The legend gives each envelope's area.");
    await plot.draw([title, quality], fitTraces(fit), {
      xaxis: axis("m/z", { anchor: "y2", showgrid: false, hoverformat: ".4f" }),
      yaxis: axis("Intensity", { domain: [0.27, 1], rangemode: "tozero" }),
      yaxis2: axis("Residual", {
        domain: [0, 0.21],
        zeroline: true,
        zerolinecolor: GREY,
        nticks: 4,
        fixedrange: true,
      }),
    });
  });
}

function fitTraces(fit) {
  const mz = fromSteps(fit.mzSteps, 1e-5);
  const [observed, baseline, ...components] = fit.curveSteps.map((steps) =>
    fromSteps(steps, fit.unit),
  );
  const fitted = baseline.map((base, i) => components.reduce((sum, each) => sum + each[i], base));
  const envelopes = components.map((heights, k) => {
    const [area, status] = [fit.areas[k], fit.statuses[k]];
    const name = `${clipped(fit.ions[k], isNarrow() ? 24 : 60)}: ${area == null ? "" : short(area)}${status === "ok" ? "" : ` (${status})`}`;
    const outline = [...heights.map((height, i) => height + baseline[i]), ...baseline.toReversed()];
    const style = { name, fill: "toself", fillcolor: `${colour(k)}55`, hoverinfo: "skip" };
    return curve([...mz, ...mz.toReversed()], outline, colour(k), style);
  });
  const points = { color: INK, size: mz.length > 100 ? 3.5 : 5, opacity: 0.55 };
  const residuals = observed.map((height, i) => height - fitted[i]);
  return [
    ...envelopes,
    curve(mz, baseline, GREY, { name: "baseline", line: { color: GREY, width: 1.5, dash: "dot" } }),
    curve(mz, fitted, INK, { name: "fit", line: { color: INK, width: 0.6 } }),
    dots(mz, observed, points, { name: "measured", hoverinfo: "x+y" }),
    curve(mz, residuals, GREY, {
      yaxis: "y2",
      showlegend: false,
      line: { color: "#5c6b7a", width: 1 },
    }),
  ];
}
