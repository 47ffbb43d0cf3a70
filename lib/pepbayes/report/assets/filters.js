// The search box and the filters above a table. Each has `test()`, which gives the test of a row
// that it now stands for, or nothing if it lets every row pass.
"use strict";

/** A table with one of these columns gets a list of its values, or a limit, to filter by. */
const KINDS = ["status", "outcome", "origin", "evidence", "role"];
const LIMITS = {
  // An amount that was identified in its own run needs no transfer, and so has no q-value.
  q_value: ["q ≤", (row, most) => (row.q_value ?? NaN) <= most || row.evidence === "identified"],
  probability: ["Probability ≥", (row, least) => (row.probability ?? NaN) >= least],
  support: ["Support ≥", (row, least) => (row.support ?? 1) >= least],
  purity: ["Purity ≥", (row, least) => (row.purity ?? NaN) >= least],
};

/** Adds them to `controls`, and gives the function for the rows that pass. */
function filteredRows(name, controls, columns, rows, { search, select, searchAlso = [] }) {
  const also = { [`${name}.page`]: null, ...(select && { [select]: null }) };
  const searched = [...columns, ...searchAlso.map((key) => [key, key])];
  const filters = search ? [searchFilter(name, search, searched, also)] : [];
  for (const [key, title, , kind] of columns) {
    if (key in LIMITS) filters.push(limitFilter(name, key, rows, also));
    if (KINDS.includes(key) && kind !== "words")
      filters.push(kindFilter(name, key, title, rows, also));
  }
  controls.append(...filters);
  return derived(() => {
    const tests = filters.map((filter) => filter.test()).filter(Boolean);
    return tests.length ? rows().filter((row) => tests.every((test) => test(row))) : rows();
  });
}

function searchFilter(name, hint, columns, also) {
  const box = entry(`${name}.find`, "", {
    type: "search",
    placeholder: hint,
    "aria-label": hint,
    also,
  });
  box.test = () => box.get().trim() && searchTest(box.get(), columns);
  return box;
}

function limitFilter(name, key, rows, also) {
  const [label, passes] = LIMITS[key];
  const box = numberEntry(`${name}.${key}`, label, { placeholder: "any", also });
  watch(() => (box.hidden = !rows().some((row) => row[key] != null)));
  box.test = () => {
    const limit = box.number();
    return limit !== null && ((row) => passes(row, limit));
  };
  return box;
}

function kindFilter(name, key, title, rows, also) {
  const values = () => [["", "any"], ...distinct(pluck(rows(), key)).sort()];
  const list = choice(`${name}.${key}`, title, values, { also });
  list.test = () => {
    const value = list.get();
    return value && ((row) => row[key] === value);
  };
  return list;
}
