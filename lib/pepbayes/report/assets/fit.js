// One fit of isotope envelopes, with its components and residuals.
"use strict";

function fitViewer(section, data, spots) {
  const panel = card(section, "wide", "Fit", " ");
  const [controls, missing] = [el("div.controls"), el("p.note")];
  panel.id = "fit";
  panel.append(controls, missing);
  const plot = figure(panel, 400);
  const spotOf = new Map(spots.map((spot) => [spot.spectrum, spot]));
  const fits = data.drawn.map(([spectrum, targets], place) => ({
    spot: spotOf.get(spectrum),
    targets,
    place,
  }));
  const bySample = groupBy(
    fits.filter((fit) => fit.spot),
    (fit) => fit.spot.sample,
  );

  async function draw({ place }) {
    const fit = await loadItem("fits", place);
    const mz = fromSteps(fit.mzSteps, 1e-4);
    const [observed, baseline, ...components] = fit.curveSteps.map((steps) =>
      fromSteps(steps, fit.unit),
    );
    const fitted = baseline.map((base, i) => components.reduce((sum, each) => sum + each[i], base));
    const envelopes = components.flatMap((each, k) => {
      const name = `${clipped(fit.ions[k], 60)}: ${fit.areas[k] == null ? "" : short(fit.areas[k])}${fit.statuses[k] === "ok" ? "" : ` (${fit.statuses[k]})`}`;
      const fill = {
        name,
        fill: "tonexty",
        fillcolor: `${colour(k)}55`,
        line: { color: colour(k), width: 2 },
        hoverinfo: "skip",
      };
      const floor = curve(mz, baseline, GREY, {
        line: { width: 0 },
        showlegend: false,
        hoverinfo: "skip",
      });
      return [
        floor,
        curve(
          mz,
          each.map((height, i) => height + baseline[i]),
          colour(k),
          fill,
        ),
      ];
    });
    const residuals = observed.map((height, i) => height - fitted[i]);
    plot.draw(
      [
        ...envelopes,
        curve(mz, baseline, GREY, {
          name: "baseline",
          line: { color: GREY, width: 1.5, dash: "dot" },
        }),
        curve(mz, fitted, INK, { name: "fit", line: { color: INK, width: 0.6 } }),
        dots(
          mz,
          observed,
          { color: INK, size: mz.length > 100 ? 3.5 : 5, opacity: 0.55 },
          { name: "measured", hoverinfo: "x+y" },
        ),
        curve(mz, residuals, GREY, {
          yaxis: "y2",
          showlegend: false,
          line: { color: "#5c6b7a", width: 1 },
        }),
      ],
      {
        xaxis: axis("m/z", { anchor: "y2", showgrid: false, hoverformat: ".4f" }),
        yaxis: axis("Intensity", { domain: [0.27, 1] }),
        yaxis2: axis("Residual", {
          domain: [0, 0.21],
          zeroline: true,
          zerolinecolor: GREY,
          nticks: 4,
        }),
      },
    );
    panel
      .querySelector(".caption")
      .append(
        fit.r_squared == null
          ? ""
          : ` R² ${fit.r_squared.toFixed(4)}; the legend gives each envelope's area.`,
      );
  }

  return async (row, spectrum) => {
    // A standard is usually in its native's window; the other windows of the sample follow.
    const own = (bySample.get(row.sample) ?? []).toSorted(
      (a, b) => b.targets.includes(row.target) - a.targets.includes(row.target),
    );
    const wanted = own.filter((fit) => fit.targets.includes(row.target));
    const caption = () => (panel.querySelector(".caption").textContent = data.statuses[row.status]);
    panel.querySelector("h2").textContent = `${row.target} in ${row.sample}`;
    caption();
    [plot.hidden, missing.hidden] = [!wanted.length, wanted.length > 0];
    missing.textContent =
      data.drawn.length < data.fits && row.r_squared != null
        ? `The page holds ${whole(data.drawn.length)} of ${whole(data.fits)} fits. To draw this one: pepbayes plot DIR --sample SAMPLE --target TARGET -o fit.svg`
        : "There is no fit to draw.";
    const name = ({ spot, targets }) => `${spot.spot || spot.file}: ${targets.join(", ")}`;
    const windows = choice(
      own.map((fit) => [fit, name(fit)]),
      (fit) => (caption(), draw(fit)),
    );
    controls.replaceChildren(
      ...(wanted.length && own.length > 1 ? [field("Spectrum and window", windows)] : []),
    );
    if (!wanted.length) return;
    windows.choose(wanted.find((fit) => fit.spot.spectrum === spectrum) ?? wanted[0]);
    await draw(windows.chosen());
  };
}
