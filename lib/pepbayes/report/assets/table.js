// A table that can be searched, filtered, sorted, paged, copied and saved, all by keyboard too.
"use strict";

const collator = new Intl.Collator("en", { numeric: true });

/**
 * A column is [key, title, format, class]. A format gives text or an element, and is never called
 * for a missing value; a column without any value is left out.
 *
 * `name` starts the table's keys in the address. The options, besides those of `filteredRows`:
 *   rows      a list, or a function of other keys
 *   controls  to stand before the filters
 *   select    the key for the chosen row, which is known there by `id(row)` or `aliases(row)`
 *   prefer    until one is chosen, the first row shown that this accepts stands in
 *
 * Returns `chosen()` and `choose(row, otherChanges)`.
 */
function table(parent, name, columns, options) {
  const { pageSize = 10, select, id, aliases, prefer = () => true } = options;
  const rows = derived(() => (options.rows.call ? options.rows() : options.rows));
  const present = derived(() => columnsWithValues(columns, rows()));
  const controls = el("div.controls", options.controls ?? []);
  const kept = filteredRows(name, controls, columns, rows, options);
  const listed = derived(() => sortedRows(kept(), recall(`${name}.sort`)));
  const chosen = derived(() => {
    if (!select) return null;
    const wanted = recall(select);
    if (wanted === null) return listed().find(prefer) ?? listed()[0];
    return (
      rows().find((row) => id(row) === wanted) ??
      rows().find((row) => aliases?.(row)?.includes(wanted))
    );
  });
  const choose = (row, more = {}) => go({ [select]: id(row), [`${name}.page`]: null, ...more });
  const pages = () => Math.max(Math.ceil(listed().length / pageSize), 1);
  const page = () => {
    const ofChosen = Math.floor(listed().indexOf(chosen()) / pageSize) + 1;
    return Math.min(Math.max(parseInt(recall(`${name}.page`)) || ofChosen, 1), pages());
  };
  const turn = (step) => {
    const isPossible = page() + step >= 1 && page() + step <= pages();
    if (isPossible) go({ [`${name}.page`]: page() + step }, `${name}.page`);
    return isPossible;
  };

  const heads = new Map(
    columns.map(([key, title]) => [key, sortingHead(name, key, title, select)]),
  );
  const [body, count] = [el("tbody"), el("span", { role: "status" })];
  const [back, forward] = [button("Previous", () => turn(-1)), button("Next", () => turn(1))];
  const tools = exportButtons(name, () => tabSeparated(present(), listed()), count);
  const grid = el("table", el("thead", el("tr", [...heads.values()])), body);
  parent.append(controls, el("div.scroll", grid), el("div.pager", count, back, forward, tools));

  // The rows are one stop for Tab. Arrows move among them, and Enter or Space chooses.
  let focusAfterTurn = null;
  function onRowKey(event, row) {
    const line = event.currentTarget;
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: pageSize, PageUp: -pageSize }[event.key];
    if (event.target !== line || !(step || ["Enter", " "].includes(event.key))) return;
    event.preventDefault();
    if (!step) return choose(row);
    const place = line.sectionRowIndex + step;
    if (body.rows[place]) body.rows[place].focus();
    else if (turn(Math.sign(step))) focusAfterTurn = (place + pageSize) % pageSize;
  }

  function line(row) {
    const cells = present().map(([key, , format, kind]) =>
      el("td", { className: kind }, row[key] == null ? "" : (format ?? String)(row[key], row)),
    );
    if (!select) return el("tr", cells);
    const listeners = {
      onclick: (event) => event.target.closest("a") || choose(row),
      onkeydown: (event) => onRowKey(event, row),
      onfocus: (event) => makeTabStop(event.currentTarget),
    };
    const isChosen = row === chosen();
    const state = { tabIndex: -1, "aria-current": isChosen, ...listeners };
    return el(`tr.choosable${isChosen ? ".selected" : ""}`, state, cells);
  }

  function makeTabStop(stop) {
    for (const each of body.rows) each.tabIndex = each === stop ? 0 : -1;
  }

  watch(() => {
    const kinds = new Map(present().map(([key, , , kind]) => [key, kind]));
    for (const [key, head] of heads) {
      head.hidden = !kinds.has(key);
      head.className = kinds.get(key) ?? "";
    }
    const first = (page() - 1) * pageSize;
    const some = listed().slice(first, first + pageSize);
    const focused = [...body.rows].indexOf(document.activeElement);
    body.replaceChildren(...some.map(line));
    if (select) makeTabStop(body.querySelector(".selected") ?? body.rows[0]);
    if (focused >= 0) body.rows[Math.min(focusAfterTurn ?? focused, some.length - 1)]?.focus();
    focusAfterTurn = null;

    const range = `${whole(first + 1)}–${whole(first + some.length)} of ${whole(listed().length)}`;
    const none = rows().length ? "Nothing matches." : (options.empty ?? "Nothing to show.");
    const isLost = select && recall(select) !== null && !chosen();
    const lost = isLost ? `“${recall(select)}” is not in this page. ` : "";
    count.textContent = lost + (some.length ? range : none);
    back.hidden = forward.hidden = pages() === 1;
    back.ariaDisabled = page() === 1;
    forward.ariaDisabled = page() === pages();
    tools.hidden = !some.length;
  });
  return { chosen, choose };
}

/** Numbers are set to the right, unless the column names a class of its own. */
function columnsWithValues(columns, rows) {
  return columns.flatMap(([key, title, format, kind]) => {
    const example = rows.find((row) => row[key] != null && row[key].length !== 0)?.[key];
    if (rows.length && example === undefined) return [];
    return [[key, title, format, kind ?? (typeof example === "number" ? "number" : "")]];
  });
}

function sortingHead(name, key, title, select) {
  const sort = () => {
    const order = recall(`${name}.sort`) === key ? `-${key}` : key;
    // Unless a row was chosen, the new first row is shown, without the old one's details.
    const unchosen = select && recall(select) === null && { [select]: null };
    go({ [`${name}.sort`]: order, [`${name}.page`]: 1, ...unchosen });
  };
  const head = el("th", { scope: "col" }, el("button", { type: "button", onclick: sort }, title));
  const ways = new Map([
    [key, "ascending"],
    [`-${key}`, "descending"],
  ]);
  watch(() => head.setAttribute("aria-sort", ways.get(recall(`${name}.sort`)) ?? "none"));
  return head;
}

/** By "key" or "-key". Digits within text count as numbers, and empty cells come last. */
function sortedRows(rows, order) {
  if (!order) return rows;
  const [key, sign] = order.startsWith("-") ? [order.slice(1), -1] : [order, 1];
  const compare = (a, b) => {
    if (a == null || b == null) return (a == null) - (b == null);
    return sign * (typeof a === "number" ? a - b : collator.compare(a, b));
  };
  return rows.toSorted((a, b) => compare(a[key], b[key]));
}

function exportButtons(name, text, status) {
  const copy = () =>
    navigator.clipboard.writeText(text()).then(
      () => (status.textContent = "Copied."),
      () => (status.textContent = "The browser refused to copy: save the rows instead."),
    );
  const save = () => download(`${name}.tsv`, text(), "text/tab-separated-values");
  return el("span.tools", button("Copy", copy), button("Save TSV", save));
}

/** All the pages of rows, with the columns shown and then the others that they hold. */
function tabSeparated(columns, rows) {
  const hasValue = (key) => !key.startsWith("$") && rows.some((row) => row[key] != null);
  const keys = distinct([...columns.map(([key]) => key), ...Object.keys(rows[0])]).filter(hasValue);
  const lines = [keys, ...rows.map((row) => keys.map((key) => row[key] ?? ""))];
  return lines.map((cells) => `${cells.map(tsvCell).join("\t")}\n`).join("");
}

/** As in the result files: text that a spreadsheet would run gets an apostrophe. */
function tsvCell(value) {
  const text = String(value);
  const isFormula = /^[\s']*(?!([+-]+|[+-]\d+(\.\d*)?([eE][+-]?\d+)?)$)[=+@-]/.test(text);
  const safe = isFormula ? `'${text}` : text;
  return /["\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
