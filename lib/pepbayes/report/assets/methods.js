// The methods tab, whose words are in the page itself.
"use strict";

sections.methods = async (section) => {
  const rows = await loadRows("inputs");
  const columns = [
    ["file", "File", null, "words"],
    ["bytes", "Bytes", whole],
    ["sha256", "SHA-256", null, "mono"],
  ];
  const panel = card(section, "wide", "Input files", partly(rows, "files", "provenance.json"));
  table(panel, "inputs", columns, { rows, search: "Search files" });
};
