// What every page uses: its data, elements, numbers and tables. Text only ever becomes text nodes.
"use strict";

/** Each section's function (container) that fills it when it is first shown. */
const sections = {};

async function unpack(name) {
  const text = atob(document.getElementById(`data-${name}`).textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).text();
}

const loaded = new Map();
function load(name) {
  if (!loaded.has(name)) loaded.set(name, unpack(name).then(JSON.parse));
  return loaded.get(name);
}

async function show(name) {
  const section = document.getElementById(name);
  if (section.dataset.state || !sections[name]) return;
  section.dataset.state = "loading";
  try {
    await sections[name](section);
    section.dataset.state = "ready";
  } catch (error) {
    section.dataset.state = "failed";
    section.prepend(el("p.note.warning.wide", `This part could not be drawn: ${error.message}`));
    throw error;
  }
}

/** el("div.card", {title: "…"}, child, "text") */
function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  if (children[0]?.constructor === Object) {
    const { style, label, ...properties } = children.shift();
    Object.assign(element, properties);
    Object.assign(element.style, style);
    if (label) element.setAttribute("aria-label", label);
  }
  element.append(...children.flat().filter((child) => child != null && child !== false));
  return element;
}

/** A titled panel, added to a section. `size` is "half" or "wide". */
function card(section, size, title, caption) {
  const panel = el(`div.card.${size}`, el("h2", title), caption && el("p.caption", caption));
  section.append(panel);
  return panel;
}

function field(label, control) {
  return el("label", label, control);
}

/** A drop-down list of [value, text] pairs, or of values. */
function choice(options, onchange) {
  const items = options.map((each) => (Array.isArray(each) ? each : [each, each]));
  const select = el(
    "select",
    items.map(([, text]) => el("option", text)),
  );
  select.chosen = () => items[select.selectedIndex]?.[0];
  select.choose = (value) => (select.selectedIndex = items.findIndex(([each]) => each === value));
  select.onchange = () => onchange(select.chosen());
  return select;
}

/** Rows as objects, from an object of columns. */
function toRows(columns) {
  const names = Object.keys(columns);
  return (columns[names[0]] ?? []).map((_, i) => {
    const row = {};
    for (const name of names) row[name] = columns[name][i];
    return row;
  });
}

function groupBy(rows, key) {
  const groups = new Map();
  for (const row of rows) {
    const value = key(row);
    if (groups.has(value)) groups.get(value).push(row);
    else groups.set(value, [row]);
  }
  return groups;
}

const fixed = (digits) => (value) => value.toFixed(digits);
const whole = (value) => value.toLocaleString("en-US");
const percent = (value) => `${(100 * value).toFixed(0)}%`;
function short(value) {
  const size = Math.abs(value);
  if (size >= 1e6 || (size < 1e-4 && size > 0)) return value.toExponential(1);
  return size >= 100 || !size ? whole(Math.round(value)) : value.toPrecision(3);
}
/** The end of a long text, such as a path, with the whole as its tooltip. */
const tail = (text) => el("span", { title: text }, text.length > 34 ? `…${text.slice(-33)}` : text);
function meter(value) {
  const bar = el("span.meter", el("span", { style: { width: `${100 * value}%` } }));
  return el("span.nowrap", bar, value.toFixed(2));
}

/**
 * A table that can be searched, sorted and paged. A column is [key, title, format, class];
 * a format gives text or an element, and is never called for a missing value.
 */
function table(parent, columns, { rows = [], pageSize = 10, search, onSelect, empty } = {}) {
  let [shown, page, sorted, selected] = [rows, 0, null, null];
  const query = el("input", { type: "search", placeholder: search ?? "", label: search });
  const body = el("tbody");
  const count = el("span");
  const turn = (step, text) => el("button", { onclick: () => ((page += step), draw()) }, text);
  const [back, forward] = [turn(-1, "Previous"), turn(1, "Next")];
  const pager = el("div.pager", count, back, forward);
  const heads = columns.map(([key, title]) =>
    el("th", el("button", { onclick: () => sort(key) }, title)),
  );
  const controls = el("div.controls", search && query);
  parent.append(controls, el("div.scroll", el("table", el("thead", el("tr", heads)), body)), pager);
  query.oninput = filter;

  function sort(key) {
    sorted = { key, sign: sorted?.key === key ? -sorted.sign : 1 };
    const way = sorted.sign > 0 ? "ascending" : "descending";
    heads.forEach((head, i) =>
      head.setAttribute("aria-sort", columns[i][0] === key ? way : "none"),
    );
    filter();
  }

  function filter() {
    const words = query.value.toLowerCase().split(/\s+/).filter(Boolean);
    const text = (row) =>
      (row.$text ??= columns
        .map(([key]) => row[key])
        .join(" ")
        .toLowerCase());
    shown = rows.filter((row) => words.every((word) => text(row).includes(word)));
    if (sorted) {
      const { key, sign } = sorted;
      const order = (a, b) => (a == null) - (b == null) || sign * (a < b ? -1 : a > b ? 1 : 0);
      shown.sort((a, b) => order(a[key], b[key]));
    }
    page = 0;
    draw();
  }

  function line(row) {
    const cells = columns.map(([key, , format], i) => {
      const value = row[key] == null ? "" : format ? format(row[key], row) : String(row[key]);
      return el("td", { className: heads[i].className }, value);
    });
    if (!onSelect) return el("tr", cells);
    const onclick = () => select(row);
    const onkeydown = (event) => event.key === "Enter" && onclick();
    return el(
      `tr.choosable${row === selected ? ".selected" : ""}`,
      { tabIndex: 0, onclick, onkeydown },
      cells,
    );
  }

  function draw() {
    columns.forEach(([key, , , kind], i) => {
      const example = rows.find((row) => row[key] != null && row[key] !== "")?.[key];
      heads[i].className = kind ?? (typeof example === "number" ? "number" : "");
      heads[i].classList.toggle("absent", rows.length > 0 && example === undefined);
    });
    const [first, last] = [page * pageSize, Math.min((page + 1) * pageSize, shown.length)];
    body.replaceChildren(...shown.slice(first, last).map(line));
    count.textContent = shown.length
      ? `${whole(first + 1)}–${whole(last)} of ${whole(shown.length)}`
      : rows.length
        ? "Nothing matches."
        : (empty ?? "Nothing to show.");
    [back.disabled, forward.disabled] = [page === 0, last === shown.length];
    back.hidden = forward.hidden = shown.length <= pageSize;
    pager.hidden = shown.length > 0 && rows.length <= pageSize;
  }

  function select(row) {
    if (!row) return;
    if (!shown.includes(row)) ((query.value = ""), filter());
    [selected, page] = [row, Math.max(Math.floor(shown.indexOf(row) / pageSize), 0)];
    draw();
    return onSelect(row);
  }

  filter();
  return { controls, select, setRows: (others) => ((rows = others), filter()) };
}
