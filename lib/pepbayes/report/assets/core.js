// What every page uses: its data, elements and numbers. Text only ever becomes text nodes.
"use strict";

async function unpack(name) {
  const text = atob(document.getElementById(`data-${name}`).textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).text();
}

const loaded = new Map();
/** A block of data; null if the run has none of that name. */
async function load(name) {
  if (!document.getElementById(`data-${name}`)) return null;
  if (!loaded.has(name)) loaded.set(name, unpack(name).then(JSON.parse));
  return loaded.get(name);
}

/** A table's rows, with the number that the run has as their `total`. */
async function loadRows(name) {
  const block = await load(name);
  return Object.assign(toRows(block?.columns ?? {}), { total: block?.total ?? 0 });
}

/** The details of a key, from the blocks `name-0`, `name-1`...; null if they did not fit. */
async function loadDetails(name, key) {
  const [{ pageItems }, keys] = [await load("page"), await load(`${name}-keys`)];
  const place = keys?.indexOf(key) ?? -1;
  if (place < 0) return null;
  return (await load(`${name}-${Math.floor(place / pageItems)}`))[place % pageItems];
}

/** el("div.card", {title: "…", onclick}, child, "text") */
function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  const properties = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(properties)) {
    // A listener, unlike a property, cannot swallow a key by happening to return false.
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (name === "role" || name.startsWith("aria-")) element.setAttribute(name, value);
    else element[name] = value;
  }
  element.append(...children.flat().filter((child) => child != null && child !== false));
  return element;
}

/** A titled panel, added to a section. `size` is "half" or "wide". */
function card(section, size, title, caption = "", id = "") {
  const [heading, words] = [el("h2", title), el("p.caption", caption)];
  const panel = el(`div.card.${size}`, id ? { id, tabIndex: -1 } : {}, heading, words);
  panel.say = (newTitle, ...parts) => {
    heading.textContent = newTitle;
    words.replaceChildren(...parts.filter(Boolean).flatMap((part) => [part, " "]));
  };
  section.append(panel);
  return panel;
}

function download(name, text, type) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  el("a", { href, download: name.replace(/[^\p{L}\p{N}.+-]+/gu, "_").slice(-100) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Rows as objects, from an object of columns. `$place` is a row's place in the block. */
function toRows(columns) {
  const names = Object.keys(columns);
  // Copies of one object share its shape, which makes them several times quicker to fill.
  const blank = Object.fromEntries(["$place", ...names].map((name) => [name, null]));
  return (columns[names[0]] ?? []).map((_, $place) => {
    const row = { ...blank, $place };
    for (const name of names) row[name] = columns[name][$place];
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

const pluck = (rows, key) => rows.map((row) => row[key]);
const distinct = (values) => [...new Set(values)].filter((value) => value != null);
const largest = (values) => values.reduce((most, value) => Math.max(most, value), -Infinity);
const smallest = (values) => values.reduce((most, value) => Math.min(most, value), Infinity);

/** Running sums of whole steps, times a unit. */
function fromSteps(steps, unit) {
  let sum = 0;
  return steps.map((step) => (sum += step) * unit);
}

const fixed = (digits) => (value) => value.toFixed(digits);
const signed = (digits) => (value) => (value > 0 ? "+" : "") + value.toFixed(digits);
const whole = (value) => value.toLocaleString("en-US");
const percent = (value) => `${(100 * value).toFixed(0)}%`;
const spaced = (name) => name.replaceAll("_", " ");
function short(value) {
  const size = Math.abs(value);
  if (size >= 999_999.5 || (size < 1e-4 && size > 0)) return value.toExponential(2);
  return size >= 100 || !size ? whole(Math.round(value)) : value.toPrecision(3);
}

/** The end of a long text, such as a path, with the whole as its tooltip. */
const tail = (text) =>
  el("span.nowrap", { title: text }, text.length > 34 ? `…${text.slice(-33)}` : text);
const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
const baseName = (path) => path.split(/[\\/]/).pop();
const aside = (text) => el("span.step", ` ${text}`);

function meter(value) {
  const bar = el("span.meter", el("span", { style: { width: `${100 * value}%` } }));
  return el("span.nowrap", bar, value.toFixed(2));
}

/** A format that follows a value with the columns `key_low` and `key_high`. */
function withInterval(key, format = short) {
  return (value, row) => {
    const ends = [row[`${key}_low`], row[`${key}_high`]];
    const known = ends.every((end) => end != null);
    return el("span", format(value), known && aside(`(${ends.map(format).join(" to ")})`));
  };
}

/** A format that marks any status but "ok", with its meaning as the tooltip. */
function flagged(meanings = {}) {
  return (word) => el(word === "ok" ? "span" : "span.flag", { title: meanings[word] ?? "" }, word);
}

/** A sentence for a table that holds only the first of its rows; else nothing. */
function partly(rows, noun, file) {
  const counts = `${whole(rows.length)} of ${whole(rows.total)} ${noun}`;
  return rows.length < rows.total ? `The page holds ${counts}; ${file} has them all. ` : "";
}

/** The command that draws what the page had no room for, quoted for a shell. */
function plotCommand(options) {
  const quoted = (text) => (/^[\w./]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);
  const flags = Object.entries(options).map(([flag, value]) => `--${flag}=${quoted(`${value}`)}`);
  return el("code", `pepbayes plot DIR ${flags.join(" ")} -o figure.svg`);
}
