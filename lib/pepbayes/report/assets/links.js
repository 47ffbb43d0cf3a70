// How one tab's rows are known to the others.
"use strict";

const spectrumId = ({ file, index }) => `${file}:${index}`;
const quantityId = ({ sample, target }) => `${target} in ${sample}`;

/** To a row's spectrum, annotated with the row's peptide, which need not be the spectrum's own. */
function peptideLink(content, row) {
  const keys = { spectrum: spectrumId(row), "spectrum.peptide": row.peptide, at: "spectrum" };
  return link("sequencing", keys, content);
}

function proteinLinks(accessions) {
  const links = accessions.map((protein) => link("proteins", { protein, at: "protein" }, protein));
  return el(
    "span",
    links.flatMap((each, k) => [k ? ", " : "", each]),
  );
}
