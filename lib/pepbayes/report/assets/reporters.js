// The tab of reporter ions.
"use strict";

sections.reporters = async (section) => {
  const [data, channels, scans] = await Promise.all([
    load("reporters"),
    ...["channels", "scans"].map(loadRows),
    loadPalette(),
  ]);
  const byFile = groupBy(channels, (row) => row.file);
  const list = table(
    card(
      section,
      "wide",
      "Scans",
      `${partly(scans, "scans", "reporter_scans.tsv")}Choose one to see its channels.`,
    ),
    "scans",
    [
      ["peptide", "Peptide", null, "mono"],
      ["charge", "Charge"],
      ["purity", "Purity", meter],
      ["weight", "Weight", short],
      ["file", "File", (path) => tail(baseName(path)), "nowrap"],
      ["scan", "Scan", null, "number"],
      ["index", "Index"],
      ["status", "Status", flagged(data.statuses)],
    ],
    {
      rows: scans,
      pageSize: 8,
      search: "Search: PEPTIDE, scan 25, purity>0.9",
      select: "scan",
      id: spectrumId,
      prefer: (row) => row.status === "ok",
    },
  );
  scanViewer(section, data, byFile, list.chosen);
  channelsViewer(section, channels, byFile);
};

/** A bar for each row of a file's channels, in the colour of its group. */
function drawChannels(plot, title, rows, height, measure) {
  const placed = rows.map((row, x) => ({ ...row, x }));
  const traces = inGroups(placed, (row) => row.group ?? "samples").map(([name, own]) => {
    const hovertext = own.map((row) => tip(row.sample, height(row) != null && short(height(row))));
    const more = { name: clipped(name), width: 0.7, hovertext };
    return bars(pluck(own, "x"), own.map(height), groupColour(name), more);
  });
  return plot.draw(title, traces, {
    barmode: "overlay",
    xaxis: nameAxis(
      "Channel and sample",
      rows.map((row) => `${row.channel}: ${row.sample}`),
    ),
    yaxis: axis(measure, { rangemode: "tozero" }),
  });
}

function scanViewer(section, data, byFile, chosen) {
  const panel = card(section, "wide", "Scan", "", "scan");
  const normalised = toggle("normalised", "Normalised");
  const body = el("div", el("div.controls", normalised));
  panel.append(body);
  const plot = figure(body, "scan.channels", 300);
  watch(async () => {
    const row = chosen();
    [panel.hidden, body.hidden] = [!row, !row?.intensities?.length];
    if (!row) return;
    const title = `${row.peptide}, ${row.charge}+`;
    const whose = `${row.file}, ${row.scan ? `scan ${row.scan}` : `index ${row.index}`}.`;
    const file = data.sequenced.find((each) => baseName(each) === baseName(row.file));
    const fragments =
      file &&
      link(
        "sequencing",
        { spectrum: spectrumId({ ...row, file }), at: "spectrum" },
        "See its fragments.",
      );
    panel.say(title, whose, data.statuses[row.status], fragments);
    if (body.hidden) return;
    const factor = (channel) => (normalised.get() ? (channel.normalisation ?? NaN) : 1);
    const height = (channel) =>
      row.intensities[data.channels.indexOf(channel.channel)] * factor(channel);
    const measure = normalised.get() ? "Normalised intensity" : "Intensity";
    await drawChannels(plot, [title, whose], byFile.get(row.file) ?? [], height, measure);
  });
}

function channelsViewer(section, rows, byFile) {
  const caption = `${partly(rows, "rows", "reporter_channels.tsv")}Before normalisation. A channel far below the others was loaded or labelled poorly.`;
  const panel = card(section, "wide", "Channels", caption, "channels");
  const file = choice("loading", "File", [...byFile.keys()]);
  panel.append(el("div.controls", file));
  const plot = figure(panel, "loading", 280);
  watch(() => {
    const [title, own] = [`Channels of ${file.get()}`, byFile.get(file.get()) ?? []];
    return drawChannels(plot, title, own, (row) => row.median_intensity, "Median intensity");
  });
  const columns = [
    ["sample", "Sample"],
    ["group", "Group"],
    ["plex", "Plex"],
    ["channel", "Channel"],
    ["file", "File", (path) => tail(baseName(path)), "nowrap"],
    ["status", "Status", flagged()],
    ["missing_share", "Missing", percent],
    ["median_intensity", "Median", short],
    ["impurity", "Impurity", percent],
    ["normalisation", "Normalisation", short],
  ];
  table(panel, "channels", columns, { rows, search: "Search samples and channels" });
}
