// The proteins tab: the groups, and for each its coverage, peptides and amounts.
"use strict";

sections.proteins = async (section) => {
  const [data, rows] = await Promise.all([load("proteins"), loadRows("groups"), loadPalette()]);
  const accession = (text, row) => {
    const more = (row.members?.length ?? 1) - 1;
    const members = { title: row.members?.join(", ") ?? "" };
    return el("span.nowrap", members, text, more > 0 && aside(`and ${more} more`));
  };
  const list = table(
    card(
      section,
      "wide",
      "Proteins",
      `${partly(rows, "groups", "proteins.tsv")}A group holds the proteins that the peptides cannot tell apart.`,
    ),
    "proteins",
    [
      ["accession", "Accession", accession],
      ["gene", "Gene"],
      ["description", "Description", null, "words"],
      ["q_value", "q-value", short],
      ["peptides", "Peptides"],
      ["unique_peptides", "Unique"],
      ["spectra", "Spectra", whole],
      ["coverage", "Coverage", percent],
      ["samples", "Measured in"],
      ["status", "Status", flagged()],
    ],
    {
      rows,
      pageSize: 8,
      search: "Search accessions, genes and names",
      searchAlso: ["members"],
      select: "protein",
      id: (row) => row.accession,
      aliases: (row) => row.members,
      empty: "No protein has a confident peptide.",
    },
  );
  const details = fetched(() => list.chosen() && loadDetails("protein", list.chosen().accession));
  const name = () => [list.chosen().accession, list.chosen().gene].filter(Boolean).join(" ");
  coverageViewer(section, list.chosen, details, name);
  amountsViewer(section, data, details, name);
};

function coverageViewer(section, chosen, details, name) {
  const panel = card(section, "wide", "Protein", "", "protein");
  const [map, body] = [el("div.coverage"), el("div")];
  const keys = [
    el("span", el("span.swatch.peptide"), "unique peptide"),
    el("span", el("span.swatch.peptide.shared"), "shared"),
    el("span", el("b.modified", "M"), " modified"),
    el("span", el("b.variant", "V"), " variant"),
  ];
  body.append(el("div.controls.caption", keys), map);
  panel.append(body);
  const peptides = derived(() => toRows(details()?.peptides ?? {}));
  table(
    body,
    "protein.peptides",
    [
      ["peptide", "Peptide", peptideLink, "mono"],
      ["start", "Residues", (start, row) => `${start}–${row.end}`],
      ["origin", "Origin", spaced],
      ["change", "Change"],
      ["unique", "Unique", (is) => (is ? "yes" : "no")],
      ["spectra", "Spectra", whole],
      ["q_value", "q-value", short],
    ],
    { rows: peptides, pageSize: 6, search: "Search its peptides" },
  );
  watch(() => {
    const row = chosen();
    [panel.hidden, body.hidden] = [!row || details()?.sequence === "", !details()];
    if (!row) return;
    const sequence = details()?.sequence;
    panel.say(
      name(),
      row.description && `${row.description}.`,
      row.members?.length > 1 && `The group also holds ${row.members.slice(1).join(", ")}.`,
      !details() && "Its details did not fit in the page: see the result tables.",
      sequence &&
        `${percent(row.coverage)} of its ${whole(sequence.length)} residues are covered. A bar opens its peptide's best spectrum.`,
    );
    if (sequence) map.replaceChildren(...coverageBlocks(sequence, peptides()));
  });
}

/** The sequence in blocks of ten residues, which wrap to any width, with each peptide beneath. */
function coverageBlocks(sequence, peptides) {
  const [marks, lanes, covered] = [new Map(), [], new Uint8Array(sequence.length + 1)];
  const blocks = Array.from({ length: Math.ceil(sequence.length / 10) }, (_, k) =>
    el("div.block", el("small", String(10 * k + 1))),
  );
  for (const peptide of peptides.toSorted((a, b) => a.start - b.start)) {
    const { start, end } = peptide;
    let lane = lanes.findIndex((last) => last < start);
    if (lane < 0) lane = lanes.length;
    lanes[lane] = end;
    covered.fill(1, start, end + 1);
    for (const mark of peptide.$marks) marks.set(mark.at, [...(marks.get(mark.at) ?? []), mark]);
    for (let k = Math.floor((start - 1) / 10); k * 10 < end && k < blocks.length; k++) {
      const [first, last] = [Math.max(start - 10 * k, 1), Math.min(end - 10 * k, 10)];
      const bar = peptideLink("", peptide);
      bar.className = `peptide${peptide.unique ? "" : " shared"}`;
      bar.classList.toggle("last", end === 10 * k + last);
      bar.title = bar.ariaLabel = `${peptide.peptide}, ${start}–${end}`;
      bar.tabIndex = -1; // the table below has the same links
      bar.style.gridArea = `${lane + 3} / ${first} / auto / ${last + 1}`;
      blocks[k].append(bar);
    }
  }
  [...sequence].forEach((letter, k) => {
    const own = marks.get(k + 1) ?? [];
    const kinds = distinct(pluck(own, "kind"))
      .map((kind) => `.${kind}`)
      .join("");
    const title = `${letter}${k + 1} ${distinct(pluck(own, "text")).join(", ")}`;
    const style = { gridArea: `2 / ${(k % 10) + 1}` };
    blocks[Math.floor(k / 10)].append(
      el(`${covered[k + 1] ? "b" : "span"}${kinds}`, { title, style }, letter),
    );
  });
  return blocks;
}

function amountsViewer(section, data, details, name) {
  if (!data.quantified) return;
  const panel = card(section, "wide", "Amounts", "", "amounts");
  const plot = figure(panel, "protein.amounts", 300);
  const rows = derived(() => toRows(details()?.amounts ?? {}));
  const [left, right] = [el("div"), el("div")];
  const tables = el("div", left, right);
  panel.append(tables);
  const open = (target) => {
    const { sample } = rows().find((row) => row.status === "ok") ?? rows()[0];
    return link("quantification", { quantity: quantityId({ sample, target }) }, target);
  };
  table(right, "protein.targets", [["target", "The signals behind it", open, "mono"]], {
    rows: () => (rows().length ? details().targets.map((target) => ({ target })) : []),
    pageSize: 6,
    search: "Search its signals",
  });
  table(
    left,
    "protein.samples",
    [
      ["sample", "Sample"],
      ["group", "Group"],
      ["status", "Status", flagged(data.statuses)],
      ["intensity", "Intensity", withInterval("intensity")],
      ["peptides", "Peptides"],
    ],
    { rows, pageSize: 6, search: "Search samples and groups" },
  );
  watch(async () => {
    panel.hidden = !rows().length;
    if (panel.hidden) return;
    const title = `${name()} by group`;
    panel.say(
      title,
      "With 95% intervals. An open mark is not “ok”, and a triangle an upper limit.",
    );
    right.hidden = !details().targets.length;
    tables.className = right.hidden ? "" : "split lopsided";
    const [traces, ordered] = sampleMarks(rows(), "intensity");
    await plot.draw(title, traces, {
      showlegend: true,
      xaxis: nameAxis("Sample", pluck(ordered, "sample")),
      yaxis: axis("Intensity", { rangemode: "tozero" }),
    });
  });
}
