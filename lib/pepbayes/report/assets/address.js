// The address holds all that is shown: `#tab?key=value&key.detail=value`.
//
//   a click or a key → go({key: value}) → the address → refresh() → each watcher that read the key
//
// Nothing else changes a view. So reload, Back and a pasted link need no code of their own, and a
// heading cannot fall behind its picture.
"use strict";

/** Each tab's function (section) that builds its panels and watchers when it is first shown. */
const sections = {};

const watchers = new Map();
/** The address that is being drawn. */
let shown = {};
/** The keys that the running watcher has read, with their values. */
let reads = null;

function currentAddress() {
  const [, name, query] = /^#?([^?]*)\??(.*)$/s.exec(location.hash);
  const tabs = [...document.querySelectorAll("main > section")].map((section) => section.id);
  const tab = tabs.includes(name) ? name : tabs[0];
  return { hash: location.hash, tab, keys: new URLSearchParams(query) };
}

/** A key's value, or null. The watcher that asks runs again when it changes. */
function recall(key) {
  const value = shown.keys.get(key);
  reads?.set(key, value);
  return value;
}

const isStale = (read) => !read || [...read].some(([key, value]) => shown.keys.get(key) !== value);

/** Run `draw`, which may be async, now and whenever a key that it recalled has changed. */
function watch(draw) {
  watchers.get(shown.tab).push({ draw, read: null });
}

/** A function that gives `compute()`, and computes it again only when its keys have changed. */
function derived(compute) {
  let [read, value] = [null, null];
  return () => {
    const outer = reads;
    if (isStale(read)) {
      reads = read = new Map();
      value = compute();
      reads = outer;
    }
    for (const [key, each] of read) outer?.set(key, each);
    return value;
  };
}

/** Like `derived`, for a value that must be waited for. Later watchers may ask for it. */
function fetched(compute) {
  let [read, value] = [new Map(), null];
  watch(async () => ([value, read] = [await compute(), reads]));
  return () => {
    for (const [key, each] of read) reads?.set(key, each);
    return value;
  };
}

const addressOf = (tab, keys) => `#${tab}${`?${new URLSearchParams(keys)}`.replace(/\?$/, "")}`;

/** A link to a view of a tab, or just its content if the page has no such tab. */
function link(tab, keys, ...content) {
  if (!document.getElementById(tab)) return el("span", ...content);
  return el("a", { href: addressOf(tab, keys) }, ...content);
}

let lastGesture = null;

/**
 * Set keys, or drop them with null. A key takes its details with it: `spectrum` drops
 * `spectrum.peptide`. The key `at` names a panel to scroll to. The changes of one `gesture`, such
 * as the letters of a search, are one step of Back.
 */
function go(changes, gesture = null) {
  const { tab, keys } = currentAddress();
  keys.delete("at");
  for (const [key, value] of Object.entries(changes)) {
    for (const old of [...keys.keys()]) if (old.startsWith(`${key}.`)) keys.delete(old);
    if (value === null) keys.delete(key);
    else keys.set(key, value);
  }
  const address = addressOf(tab, keys);
  const isSameStep = address === location.hash || (gesture && gesture === lastGesture);
  history[isSameStep ? "replaceState" : "pushState"](null, "", address);
  lastGesture = gesture;
  refresh();
}

let [isDrawing, isBehind] = [false, false];

/** One pass at a time, so that a slow picture never lands on top of a later one. */
async function refresh() {
  isBehind = true;
  if (isDrawing) return;
  isDrawing = true;
  document.body.setAttribute("aria-busy", true);
  while (isBehind) {
    isBehind = false;
    await drawAddress();
  }
  isDrawing = false;
  document.body.setAttribute("aria-busy", false);
}

async function drawAddress() {
  const before = shown;
  shown = currentAddress();
  const section = document.getElementById(shown.tab);
  for (const each of document.querySelectorAll("main > section")) each.hidden = each !== section;
  for (const tab of document.querySelectorAll("nav a")) {
    const isCurrent = tab.dataset.tab === shown.tab;
    tab.setAttribute("aria-current", isCurrent && "page");
    if (isCurrent) tab.href = addressOf(shown.tab, shown.keys);
  }
  if (before.tab !== shown.tab) scrollTo(0, 0);
  if (!watchers.has(shown.tab)) {
    watchers.set(shown.tab, []);
    section.dataset.state = "loading";
    await attempt(section, () => sections[shown.tab]?.(section));
  }
  for (const watcher of watchers.get(shown.tab)) {
    if (isBehind) return;
    if (!isStale(watcher.read)) continue;
    reads = watcher.read = new Map();
    await attempt(section, watcher.draw);
    reads = null;
  }
  if (section.dataset.state === "loading") section.dataset.state = "ready";
  const panel = document.getElementById(shown.keys.get("at"));
  panel?.scrollIntoView({ block: "nearest" });
  panel?.focus({ preventScroll: true });
}

/** A panel that fails leaves the others standing. */
async function attempt(section, draw) {
  try {
    await draw();
  } catch (error) {
    section.dataset.state = "failed";
    section.prepend(el("p.note.warning.wide", `A part could not be drawn: ${error.message}`));
    reportError(error);
  }
}

function start() {
  addEventListener("hashchange", () => {
    lastGesture = null;
    refresh();
  });
  refresh();
}
