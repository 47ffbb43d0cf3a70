// What a table's search box means. Every term must hold:
//
//   albumin        some text holds it; in a peptide, I is L and modifications may be left out
//   582.32         some number rounds to it, or some text holds it as a number of its own
//   scan 25        that column is that number or text; also scan=25 and scan:25
//   q<0.01         that column compares so; also >, <= and >=
"use strict";

const PEPTIDE_KEYS = /^(peptide|target|peak|peak_[ab]|parent|child)$/;
const COMPARISONS = {
  "<": (a, b) => a < b,
  ">": (a, b) => a > b,
  "<=": (a, b) => a <= b,
  ">=": (a, b) => a >= b,
};

/** The test of a row that a query stands for, among columns of [key, title]. */
function searchTest(query, columns) {
  const [keys, named] = [columns.map(([key]) => key), columnsByName(columns)];
  const text = query.toLowerCase().replaceAll("≤", "<=").replaceAll("≥", ">=");
  const words = text.replace(/\s*([<>]=?|=)\s*/g, "$1").match(/\S+/g) ?? [];
  const tests = [];
  while (words.length) {
    let word = words.shift();
    if (named.has(word) && parseNumber(words[0] ?? "") !== null) word += `=${words.shift()}`;
    const [, name, sign, value] = /^(.+?)([<>]=?|[=:])(.+)$/.exec(word) ?? [];
    const key = named.get(name);
    if (!key) tests.push(termTest(word, keys));
    else if (sign in COMPARISONS) tests.push(limitTest(key, COMPARISONS[sign], parseNumber(value)));
    else tests.push(columnTest(name, key, value, keys));
  }
  return (row) => tests.every((test) => test(row));
}

/** A column goes by its key and by the first word of its title, with or without a last s. */
function columnsByName(columns) {
  const names = ([key, title]) => [key, title.toLowerCase().split(/[ -]/)[0]];
  const pairs = columns.flatMap((column) => names(column).map((name) => [name, column[0]]));
  const singular = pairs.map(([name, key]) => [name.replace(/s$/, ""), key]);
  return new Map([...pairs, ...singular].toReversed());
}

const limitTest = (key, passes, limit) => (row) =>
  row[key] != null && passes(parseFloat(row[key]), limit);

/** "scan 25" may also be what a cell says, such as a spectrum's title. */
function columnTest(name, key, value, keys) {
  const inColumn = termTest(value, [key]);
  const phrase = new RegExp(`\\b${escaped(name)}[ =:_]?${escaped(value)}(?![\\d.]*\\d)`, "i");
  const says = (cell) => typeof cell === "string" && phrase.test(cell);
  return (row) => inColumn(row) || keys.some((other) => says(row[other]));
}

const escaped = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");

function termTest(word, keys) {
  const tests = keys.map((key) => [key, cellTest(word, PEPTIDE_KEYS.test(key))]);
  return (row) => tests.some(([key, test]) => row[key] != null && test(row[key]));
}

function cellTest(word, isPeptide) {
  if (/^[+-]?\d+([.,]\d+)?$/.test(word)) {
    const [number, decimals] = [parseNumber(word), word.split(/[.,]/)[1]?.length ?? 0];
    const digits = escaped(word.replace(",", "."));
    const inText = new RegExp(decimals ? `(?<!\\d)${digits}` : `(?<!\\d)0*${digits}(?!\\d)`);
    const isNear = (cell) => Math.abs(cell - number) <= 0.5 * 10 ** -decimals;
    return (cell) => (typeof cell === "number" ? isNear(cell) : inText.test(cell));
  }
  const asTyped = new RegExp(escaped(word), "i");
  if (!isPeptide) return (cell) => typeof cell !== "number" && asTyped.test(cell);
  const letters = [...word].map((letter) => ("il".includes(letter) ? "[il]" : escaped(letter)));
  const asResidues = new RegExp(letters.join("(?:\\[[^\\]]*\\])*"), "i");
  return (cell) => asResidues.test(cell);
}
