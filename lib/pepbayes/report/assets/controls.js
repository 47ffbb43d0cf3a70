// Controls whose value is a key of the address. Each is a label, with `get()` for its value.
"use strict";

/** A drop-down list of values or [value, text] pairs, or of what a function gives. */
function choice(key, label, options, { fallback, also = {} } = {}) {
  const items = derived(() =>
    (options.call ? options() : options).map((each) => (Array.isArray(each) ? each : [each, each])),
  );
  const onchange = () => go({ [key]: select.value || null, ...also });
  const select = el("select", { onchange, "aria-label": label });
  const control = el("label", label, select);
  control.get = () => {
    const values = items().map(([value]) => String(value));
    return [recall(key), fallback?.()].find((value) => values.includes(value)) ?? values[0];
  };
  watch(() => {
    select.replaceChildren(...items().map(([value, text]) => el("option", { value }, text)));
    control.hidden = items().length < 2;
  });
  watch(() => (select.value = control.get()));
  return control;
}

/** A box to type in, or with `type: "range"` a slider. `also` is set along with the key. */
function entry(key, label, { fallback = "", also = {}, ...properties } = {}) {
  const initial = () => (fallback.call ? fallback() : fallback);
  const oninput = () => go({ [key]: input.value === initial() ? null : input.value, ...also }, key);
  const input = el("input", { type: "text", spellcheck: false, oninput, ...properties });
  const control = el("label", label, input);
  control.get = () => recall(key) ?? initial();
  control.number = () => parseNumber(control.get());
  watch(() => {
    const value = control.get();
    const isTypedAhead = location.hash !== shown.hash && document.activeElement === input;
    if (!isTypedAhead && input.value !== value) input.value = value;
  });
  return control;
}

/** A small box for a number. */
function numberEntry(key, label, options = {}) {
  return entry(key, label, { inputMode: "decimal", className: "short", ...options });
}

/** A check box that starts ticked. */
function toggle(key, label) {
  const onchange = () => go({ [key]: box.checked ? null : "no" });
  const box = el("input", { type: "checkbox", onchange });
  const control = el("label", box, label);
  control.get = () => recall(key) !== "no";
  watch(() => (box.checked = control.get()));
  return control;
}

/** With a decimal point or comma; null for anything else. */
function parseNumber(text) {
  const value = text.trim() ? Number(text.replace(",", ".").replace("−", "-")) : NaN;
  return Number.isFinite(value) ? value : null;
}

const button = (text, onclick) => el("button.tool", { type: "button", onclick }, text);
