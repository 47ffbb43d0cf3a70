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
  const keys = columns.map(([key]) => key);
  const named = new Map();
  for (const [key, title] of columns.toReversed()) {
    for (const name of [title.toLowerCase().split(/[ -]/)[0], key]) named.set(name, key);
  }
  const text = query.toLowerCase().replaceAll("≤", "<=").replaceAll("≥", ">=");
  const words = text.replace(/\s*([<>]=?|=)\s*/g, "$1").match(/\S+/g) ?? [];
  const tests = [];
  for (let k = 0; k < words.length; k++) {
    const word = words[k];
    const [, name, sign, value] = /^(.+?)([<>]=?|[=:])(.+)$/.exec(word) ?? [];
    if (named.has(name) && sign in COMPARISONS) {
      const [key, limit] = [named.get(name), parseNumber(value)];
      tests.push((row) => row[key] != null && COMPARISONS[sign](parseFloat(row[key]), limit));
    } else if (named.has(name)) {
      tests.push(termTest(value, [named.get(name)]));
    } else if (named.has(word) && parseNumber(words[k + 1] ?? "") !== null) {
      // "Sample 3" may also be what a cell says.
      const number = words[++k];
      const inColumn = termTest(number, [named.get(word)]);
      const phrase = new RegExp(`\\b${escaped(word)}[ =:_]?${escaped(number)}(?![\\d.]*\\d)`, "i");
      const says = (cell) => typeof cell === "string" && phrase.test(cell);
      tests.push((row) => inColumn(row) || keys.some((key) => says(row[key])));
    } else {
      tests.push(termTest(word, keys));
    }
  }
  return (row) => tests.every((test) => test(row));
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
