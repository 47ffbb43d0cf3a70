// Search the massome by mass or by name, list a protein's partners, and find paths.
"use strict";

class Massome {
  constructor(data) {
    this.data = data;
    this.proteins = toRows(data.proteins);
    this.pieces = toRows(data.pieces);
    this.piecesOf = groupBy(this.pieces, (piece) => piece.$protein);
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

  /** Add the forms that peaks were named as. They may be fragments, modified or multiply charged. */
  addNamed(names) {
    const places = new Map(this.proteins.map((protein) => [protein.accession, protein.$place]));
    this.named = names
      .filter((row) => row.mass != null && places.has(row.accession))
      .map(({ peak, mz, mass, charge, start, end, accession }) => {
        const label = `peak ${peak}${charge ? `, ${charge}+` : ""}`;
        return this.form({ $protein: places.get(accession), start, end, label }, { mass, mz });
      });
  }

  form({ $protein, start, end, label }, more) {
    const { accession, gene, name } = this.proteins[$protein];
    const partners = this.partners[$protein].size;
    return { $protein, accession, gene, name, start, end, label, partners, ...more };
  }

  /** The rows of these pieces whose mass, with some number of disulfides, is in the range. */
  forms(pieces, massType, [lowest, highest] = [0, Infinity]) {
    const rows = [];
    for (const piece of pieces) {
      for (const bonds of piece.bonds) {
        const mass = piece[massType] - bonds * this.data.disulfide[massType];
        if (mass < lowest || mass > highest) continue;
        rows.push(this.form(piece, { mass, bonds }));
      }
    }
    return rows.sort((a, b) => a.mass - b.mass);
  }

  sources(one, other) {
    const bits = BigInt(`0x${this.data.partnerSources[this.partners[one].get(other)]}`);
    return this.data.sources
      .filter((_, k) => (bits >> BigInt(k)) & 1n)
      .map(baseName)
      .join(", ");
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

const FORM_COLUMNS = (massType) => [
  ["mass", "Mass (Da)", (mass) => mass.toFixed(massType.get() === "average" ? 2 : 4)],
  ["gene", "Gene"],
  ["accession", "Accession"],
  ["name", "Protein"],
  ["label", "Form"],
  ["start", "Residues", (start, row) => `${start}–${row.end}`],
  ["bonds", "Disulfides"],
];

sections.massome = async (section) => searchMassome(section, [], {});

/** The panels of the search. `names` are the named peaks, found by `massType` masses. */
async function searchMassome(section, names, { massType: usualType, isPartial }) {
  const massome = new Massome(await load("massome"));
  massome.addNamed(names);
  const counts = `${whole(massome.proteins.length)} proteins and ${whole(massome.data.partnerSteps.length)} interactions`;
  const caption = [
    `The ${names.length ? "named peaks, and the " : ""}chains and peptides of ${counts}.`,
    isPartial
      ? "These are the named proteins and their partners: cohort/massome.html has the whole index."
      : "",
    "Choose a row to see its partners.",
  ];
  const panel = card(section, "wide", "Search by mass", caption.join(" "), "search");
  const also = { form: null, "forms.page": null };
  const query = entry("mass", "Find", {
    placeholder: "7766.4, 7760-7770 or a name",
    id: "massome-query",
    also,
  });
  const charges = [...[1, 2, 3].map((z) => [z, `m/z, ${z}+`]), [0, "neutral mass"]];
  const charge = choice("charge", "as", charges, { also });
  const massType = choice("masses", "masses", ["average", "monoisotopic"], {
    fallback: () => usualType,
    also,
  });
  const ppm = numberEntry("ppm", "within ppm", { fallback: "1000", also });
  const found = () => {
    const range = massRange(query.get(), ppm.number());
    if (!range) return formsByName(massome, query.get(), massType.get());
    return formsByMass(
      massome,
      range,
      Number(charge.get()),
      massType.get(),
      query.number() !== null,
    );
  };
  const columns = [
    ...FORM_COLUMNS(massType),
    ["error", "Error (ppm)", fixed(0)],
    ["partners", "Partners"],
  ];
  const forms = table(panel, "forms", columns, {
    rows: found,
    controls: [query, charge, ppm, massType],
    select: "form",
    id: (row) => `${row.accession}:${row.start}-${row.end}:${row.bonds ?? row.label}`,
    empty: "No form. Type a mass, a range or a name, or widen the tolerance.",
  });
  partnersViewer(section, massome, forms.chosen, massType, ppm);
  pathViewer(section, massome, forms.chosen);
}

/** A named peak is found by its own m/z or its form's mass, whatever the charge that is asked. */
function formsByMass(massome, range, charge, massType, isOneMass) {
  const neutral = range.map((x) => (charge ? (x - massome.data.proton) * charge : x));
  const isIn = (value, [low, high]) => value != null && value >= low && value <= high;
  const withError = (row, value, [low, high]) =>
    isOneMass ? { ...row, error: 1e6 * ((low + high) / 2 / value - 1) } : row;
  const named = massome.named.flatMap((row) => {
    const ways = [
      [row.mz, range],
      [row.mass, neutral],
      [row.mass, range],
    ];
    const way = ways.find((each) => isIn(...each));
    return way ? [withError(row, ...way)] : [];
  });
  const listed = massome
    .forms(massome.pieces, massType, neutral)
    .map((row) => withError(row, row.mass, neutral));
  const closest = (a, b) => Math.abs(a.error ?? 0) - Math.abs(b.error ?? 0);
  return [...named.sort(closest), ...listed.sort(closest)];
}

function formsByName(massome, text, massType) {
  if (text.trim().length < 2) return [];
  const fits = searchTest(text, [
    ["gene", "gene"],
    ["accession", "accession"],
    ["name", "name"],
  ]);
  const [isFound, exact] = [massome.proteins.map(fits), massome.find(text)];
  const isNamed = searchTest(text, [["peak", "peak"]]);
  const named = massome.named.filter(
    (row) => isFound[row.$protein] || isNamed({ peak: row.label.slice(5) }),
  );
  const listed = massome.forms(
    massome.pieces.filter((piece) => isFound[piece.$protein]),
    massType,
  );
  return [...listed, ...named].sort((a, b) => (b.$protein === exact) - (a.$protein === exact));
}

function partnersViewer(section, massome, chosen, massType, ppm) {
  const panel = card(section, "wide", "Partners", "", "partners");
  const mass = entry("form.mass", "Mass", { placeholder: "any, or 5000-10000" });
  const rows = () => {
    if (!chosen()) return [];
    const protein = chosen().$protein;
    const pieces = [...massome.partners[protein].keys()].flatMap(
      (each) => massome.piecesOf.get(each) ?? [],
    );
    const forms = massome.forms(
      pieces,
      massType.get(),
      massRange(mass.get(), ppm.number()) ?? undefined,
    );
    return forms.map((row) => ({ ...row, sources: massome.sources(protein, row.$protein) }));
  };
  const open = (accession) =>
    link(shown.tab, { mass: accession, masses: massType.get() }, accession);
  const columns = FORM_COLUMNS(massType).map((each) =>
    each[0] === "accession" ? [...each, open] : each,
  );
  table(panel, "form.partners", [...columns, ["sources", "Listed in", tail, "nowrap"]], {
    rows,
    controls: [mass],
    empty: "No partner. Choose a row above, or widen the range.",
  });
  watch(() =>
    panel.say(
      chosen() ? `Partners of ${chosen().name || chosen().accession}` : "Partners",
      "The chains and peptides of the proteins that it interacts with, by neutral mass.",
    ),
  );
}

function pathViewer(section, massome, chosen) {
  const label = (protein) => massome.proteins[protein].gene || massome.proteins[protein].accession;
  const placeholder = "gene or accession";
  const start = entry("form.from", "From", {
    placeholder,
    fallback: () => chosen()?.accession ?? "",
  });
  const [end, answer] = [entry("to", "to", { placeholder }), el("p.path", { role: "status" })];
  card(section, "wide", "Shortest path").append(el("div.controls", start, end), answer);
  watch(() => {
    const ends = [start, end].map((box) => massome.find(box.get()));
    const path = ends.includes(-1) ? null : massome.path(...ends);
    const steps = (path ?? []).flatMap((protein, k) => [
      k ? el("span.step", { title: massome.sources(path[k - 1], protein) }, " — ") : "",
      el("strong", { title: massome.proteins[protein].name }, label(protein)),
    ]);
    const none = path ? "No chain of interactions joins them." : "Name two proteins of the index.";
    answer.replaceChildren(...(steps.length ? steps : [none]));
  });
}
