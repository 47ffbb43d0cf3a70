// The massome tab: the named peaks, the search, and where the index came from.
"use strict";

sections.naming = async (section) => {
  const [data, names, pairs] = await Promise.all(["naming", "names", "pairs"].map(load));
  const protein = (name, row) => el("span", name, el("span.step", ` ${row.accession}`));
  table(
    card(
      section,
      "wide",
      "Named peaks",
      "The peaks for which a protein is likelier than “unknown”. The cohort tab shows every peak's other candidates.",
    ),
    [
      ["peak", "Peak"],
      ["name", "Protein", protein],
      ["gene", "Gene"],
      ["probability", "Probability", meter],
      ["start", "Residues", (start, row) => `${start}–${row.end}`],
      ["evidence", "Evidence", null, "words"],
    ],
    {
      rows: toRows(names),
      pageSize: 6,
      search: "Search peaks, proteins and evidence",
      empty: "No peak has a likely name.",
    },
  );
  if (data.searchable) await sections.massome(section);
  else
    card(
      section,
      "wide",
      "Search by mass",
      "This index is too large for the report: open cohort/massome.html beside it.",
    );

  const rows = toRows(pairs);
  if (rows.length) {
    const caption =
      "As Alterovitz lists them: for two dependent peaks, every pair of listed forms in their mass windows, the closest in the network first.";
    const columns = [
      ["peak_a", "Peak"],
      ["name_a", "may be"],
      ["peak_b", "and peak"],
      ["name_b", "may be"],
      ["distance", "Distance"],
      ["path", "Path", (path) => path.join(" — ") || "not connected", "words"],
    ];
    table(card(section, "wide", "Pairs of candidates", caption), columns, {
      rows,
      search: "Search peaks and proteins",
    });
  }
  const counts = ["rows", "used", "unmapped", "left_out", "pairs"].map((key) => [
    key,
    key[0].toUpperCase() + key.slice(1).replace("_", " "),
    whole,
  ]);
  table(
    card(section, "wide", "Sources"),
    [["file", "File"], ["role", "Role"], ["format", "Format"], ...counts],
    { rows: toRows(data.sources) },
  );
};
