// Search the massome by mass or by name, list a protein's partners, and find paths.
"use strict";

class Massome {
  constructor(data) {
    this.data = data;
    this.proteins = toRows(data.proteins);
    this.pieces = toRows(data.pieces);
    this.piecesOf = groupBy(this.pieces, (piece) => piece.protein);
    this.partners = this.proteins.map(() => new Map());
    let [pair, other] = [0, 0];
    data.partnerCounts.forEach((count, one) => {
      for (const last = pair + count; pair < last; pair++) {
        other += data.partnerSteps[pair];
        this.partners[one].set(other, pair);
        this.partners[other].set(one, pair);
      }
    });
  }

  /** The rows of these pieces whose mass, with some number of disulfides, is in the range. */
  forms(pieces, massType, [lowest, highest] = [0, Infinity]) {
    const rows = [];
    for (const piece of pieces) {
      for (const bonds of piece.bonds) {
        const mass = piece[massType] - bonds * this.data.disulfide[massType];
        if (mass < lowest || mass > highest) continue;
        const partners = this.partners[piece.protein].size;
        rows.push({ ...piece, ...this.proteins[piece.protein], mass, bonds, partners });
      }
    }
    return rows.sort((a, b) => a.mass - b.mass);
  }

  sources(one, other) {
    const bits = BigInt(`0x${this.data.partnerSources[this.partners[one].get(other)]}`);
    return this.data.sources.filter((_, k) => (bits >> BigInt(k)) & 1n).join(", ");
  }

  find(name) {
    const wanted = name.trim().toUpperCase();
    const is = (text) => text.toUpperCase() === wanted;
    return wanted ? this.proteins.findIndex((each) => is(each.accession) || is(each.gene)) : -1;
  }

  /** A shortest path, with both ends; empty if there is none. */
  path(start, end) {
    const previous = new Map([[start, null]]);
    for (const protein of previous.keys()) {
      if (protein === end) break;
      for (const next of this.partners[protein].keys())
        if (!previous.has(next)) previous.set(next, protein);
    }
    const path = [];
    for (let at = previous.has(end) ? end : null; at !== null; at = previous.get(at))
      path.unshift(at);
    return path;
  }
}

/** [lowest, highest] from "7760-7770" or from one number; null if the text is neither. */
function massRange(text, ppm) {
  const values = text
    .trim()
    .replaceAll(",", ".")
    .split(/\s*(?:-|–|\.\.|:)\s*/)
    .map((x) => (x ? Number(x) : NaN));
  if (values.length > 2 || !values.every(Number.isFinite)) return null;
  const reach = values.length === 1 ? values[0] * ppm * 1e-6 : 0;
  return [Math.min(...values) - reach, Math.max(...values) + reach];
}

sections.massome = async (section) => {
  const massome = new Massome(await load("massome"));
  const { proteins, data } = massome;
  const label = (protein) => proteins[protein].gene || proteins[protein].accession;
  const text = (placeholder, oninput, value = "") =>
    el("input", { type: "text", placeholder, oninput, value });
  const abridged = (names) =>
    el(
      "span",
      { title: names },
      names
        .split(", ")
        .map((name) => name.replace(/\.\w+$/, "").replace(/(.{12})..+/, "$1…"))
        .join(", "),
    );
  const columns = [
    ["mass", "Mass (Da)", (mass) => mass.toFixed(massType.chosen() === "average" ? 2 : 4)],
    ["gene", "Gene"],
    ["accession", "Accession"],
    ["name", "Protein"],
    ["label", "Form"],
    ["start", "Residues", (start, row) => `${start}–${row.end}`],
    ["bonds", "Disulfides"],
  ];

  const counts = `${whole(proteins.length)} proteins and ${whole(data.partnerSteps.length)} interactions`;
  const found = card(
    section,
    "wide",
    "Search by mass",
    `The chains and peptides of ${counts}. Choose a row to see its partners.`,
  );
  const query = text("7766.4, 7760-7770 or a name", search);
  const charge = choice(
    [
      [1, "m/z, 1+"],
      [2, "m/z, 2+"],
      [3, "m/z, 3+"],
      [0, "neutral mass"],
    ],
    search,
  );
  const ppm = el("input", { type: "number", min: 0, value: 1000, oninput: search });
  const massType = choice(["average", "monoisotopic"], search);
  const forms = table(
    found,
    [...columns, ["error", "Error (ppm)", fixed(0)], ["partners", "Partners"]],
    {
      onSelect: (row) => choose(row.protein),
      empty: "No form. Type a mass, a range or a name, or widen the tolerance.",
    },
  );
  query.id = "massome-query";
  forms.controls.append(
    field("Find", query),
    field("as", charge),
    field("within ppm", ppm),
    field("masses", massType),
  );

  function search() {
    const z = charge.chosen();
    const range = massRange(query.value, Number(ppm.value))?.map((x) =>
      z ? (x - data.proton) * z : x,
    );
    if (range) {
      const rows = massome.forms(massome.pieces, massType.chosen(), range);
      if (Number.isFinite(Number(query.value.replace(",", ".")))) {
        for (const row of rows) row.error = 1e6 * ((range[0] + range[1]) / 2 / row.mass - 1);
        rows.sort((a, b) => Math.abs(a.error) - Math.abs(b.error));
      }
      return forms.setRows(rows);
    }
    const word = query.value.trim().toLowerCase();
    const fits = (each) =>
      `${each.gene} ${each.accession} ${each.name}`.toLowerCase().includes(word);
    const pieces =
      word.length > 1 ? massome.pieces.filter((piece) => fits(proteins[piece.protein])) : [];
    const exact = massome.find(word);
    forms.setRows(
      massome
        .forms(pieces, massType.chosen())
        .sort((a, b) => (b.protein === exact) - (a.protein === exact)),
    );
  }

  let chosen = -1;
  const near = card(
    section,
    "wide",
    "Partners",
    "The chains and peptides of the proteins that it interacts with, by neutral mass.",
  );
  const partnerMass = text("any, or 5000-10000", listPartners);
  const partners = table(near, [...columns, ["sources", "Listed in", abridged, "nowrap"]], {
    onSelect: (row) => choose(row.protein),
    empty: "No partner. Choose a row above, or widen the range.",
  });
  partners.controls.append(field("Mass", partnerMass));

  function choose(protein) {
    chosen = protein;
    near.querySelector("h2").textContent = `Partners of ${proteins[protein].name}`;
    start.value = label(protein);
    listPartners();
    showPath();
  }

  function listPartners() {
    if (chosen < 0) return;
    const pieces = [...massome.partners[chosen].keys()].flatMap(
      (each) => massome.piecesOf.get(each) ?? [],
    );
    const rows = massome.forms(
      pieces,
      massType.chosen(),
      massRange(partnerMass.value, Number(ppm.value)) ?? undefined,
    );
    partners.setRows(
      rows.map((row) => ({ ...row, sources: massome.sources(chosen, row.protein) })),
    );
  }

  const [start, end] = [text("gene or accession", showPath), text("gene or accession", showPath)];
  const answer = el("p.path");
  card(section, "wide", "Shortest path").append(
    el("div.controls", field("From", start), field("to", end)),
    answer,
  );

  function showPath() {
    const ends = [start, end].map((input) => massome.find(input.value));
    const path = ends.includes(-1) ? null : massome.path(...ends);
    const steps = (path ?? []).flatMap((protein, k) => [
      k ? el("span.step", { title: massome.sources(path[k - 1], protein) }, " — ") : "",
      el("strong", { title: proteins[protein].name }, label(protein)),
    ]);
    const none = path ? "No chain of interactions joins them." : "Name two proteins of the index.";
    answer.replaceChildren(...(steps.length ? steps : [none]));
  }
  showPath();
};
