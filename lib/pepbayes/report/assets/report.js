// The tabs of the report, and the details that they fetch one at a time.
"use strict";

let pageItems;

/** Item number `place` of the blocks `name-0`, `name-1`... */
async function loadItem(name, place) {
  return (await load(`${name}-${Math.floor(place / pageItems)}`))[place % pageItems];
}

function openTab() {
  const links = [...document.querySelectorAll("nav a")];
  const current = links.find((link) => link.hash === location.hash) ?? links[0];
  for (const link of links) {
    document.querySelector(link.hash).hidden = link !== current;
    if (link === current) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  }
  requestAnimationFrame(() => scrollTo(0, 0));
  dispatchEvent(new Event("resize"));
  show(current.hash.slice(1));
}

function start(items) {
  pageItems = items;
  addEventListener("hashchange", openTab);
  openTab();
}

sections.methods = async (section) => {
  const { count, rows } = await load("inputs");
  const panel = card(
    section,
    "wide",
    "Input files",
    partly(rows.length, count, "files", "provenance.json"),
  );
  table(
    panel,
    [
      ["file", "File"],
      ["bytes", "Bytes", whole],
      ["sha256", "SHA-256", null, "mono"],
    ],
    { rows },
  );
};

/** A sentence for a table that holds only the first of its rows; else nothing. */
function partly(shown, total, noun, file) {
  return shown < total
    ? `The first ${whole(shown)} of ${whole(total)} ${noun}; ${file} has them all. `
    : "";
}
