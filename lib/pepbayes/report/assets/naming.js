// The massome tab: the named peaks, the search, and where the index came from.
"use strict";

sections.naming = async (section) => {
  const [data, names, pairs] = await Promise.all([
    load("naming"),
    loadRows("names"),
    loadRows("pairs"),
  ]);
  const peak = (name) => link("cohort", { peak: name, at: "peak" }, tail(name));
  const protein = (name, row) => el("span", name, aside(row.accession));
  const search = (mz) => link("naming", { mass: mz.toFixed(4), at: "search" }, mz.toFixed(4));
  const caption = `${partly(names, "names", "cohort/identifications.tsv")}Those for which a protein is likelier than “unknown”. The cohort tab shows the other candidates.`;
  table(
    card(section, "wide", "Names", caption),
    "names",
    [
      ["peak", "Feature", peak, "nowrap"],
      ["mz", "m/z", search],
      ["name", "Protein", protein],
      ["gene", "Gene"],
      ["probability", "Probability", meter],
      ["start", "Residues", (start, row) => `${start}–${row.end}`],
      ["evidence", "Evidence", null, "words"],
    ],
    {
      rows: names,
      pageSize: 6,
      search: "Search peaks, proteins and evidence",
      searchAlso: ["accession"],
      empty: "No peak has a likely name.",
    },
  );
  if (await load("massome")) await searchMassome(section, names, data);
  else
    card(
      section,
      "wide",
      "Search by mass",
      "This index is too large for the report: open cohort/massome.html beside it.",
    );
  listPairs(section, pairs, peak);
  listEnrichment(section, toRows(data.enrichment));
  const counts = ["rows", "used", "unmapped", "left_out", "pairs"].map((key) => [
    key,
    key[0].toUpperCase() + spaced(key.slice(1)),
    whole,
  ]);
  const columns = [["file", "File"], ["role", "Role"], ["format", "Format"], ...counts];
  table(card(section, "wide", "Sources"), "sources", columns, { rows: toRows(data.sources) });
};

function listPairs(section, rows, peak) {
  if (!rows.length) return;
  const caption = `${partly(rows, "pairs", "cohort/pairs.tsv")}For the two ends of an arc, the proteins that they may be, and how close those are in the massome.`;
  const columns = [
    ["peak_a", "Feature", peak],
    ["name_a", "may be"],
    ["peak_b", "and", peak],
    ["name_b", "may be"],
    ["distance", "Distance"],
    ["path", "Path", (path) => path.join(" — ") || "not connected", "words"],
    ["sources", "Listed in", (files) => files.join(", "), "words"],
  ];
  table(card(section, "wide", "Pairs", caption), "pairs", columns, {
    rows,
    search: "Search peaks and proteins",
  });
}

function listEnrichment(section, rows) {
  if (!rows.length) return;
  const caption =
    "Arcs whose ends are close in the massome, against proteins with as many partners.";
  const columns = [
    [
      "max_distance",
      "Ends",
      (steps) => (steps === 1 ? "known partners" : "partners, or share one"),
      "",
    ],
    ["observed", "Arcs", (count, row) => `${whole(count)} of ${whole(row.arcs)}`],
    ["expected", "Expected", short],
    ["enrichment", "Enrichment", short],
    ["p_value", "p", short],
    ["status", "Status", flagged({ circular: "Known interactions steered the network." })],
  ];
  table(card(section, "wide", "Known interactions", caption), "enrichment", columns, { rows });
}
