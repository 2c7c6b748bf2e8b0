// The forms for sweeps and transients. They keep nothing of their own: they read and write the sheet's directives.

import { directives, removeDirective, setDirectives } from "./directives.js";
import { button, byId, make } from "./dom.js";
import { editor } from "./editor.js";
import { solver } from "./solver.js";
import { NAME } from "./tokens.js";

const RATE = new RegExp(String.raw`\bDer\s*\(\s*(${NAME})\s*(?:\[[^\]]*\])?\s*,\s*(${NAME})\s*\)`, "giu");
const RANGE = /^(?<from>.+?)\s*\.\.\s*(?<to>.+?)(?:\s+step\s+(?<step>.+)|\s+points\s+(?<points>.+?)(?<log>\s+log)?)?$/;

const sweepForm = byId("sweep-form");
const transientForm = byId("transient-form");
let inputs = [];

export function setUpStudies() {
  solver.events.addEventListener("answer", () => {
    inputs = solver.current.inputs ?? inputs;
    refresh();
  });
  editor.events.addEventListener("change", refresh);
  for (const id of ["sweep", "transient"]) byId(id).addEventListener("shown", refresh);
  byId("sweep").addEventListener("shown", fillSweep);
  sweepForm.elements.input.onchange = fillSweep;
  sweepForm.onsubmit = sweep;
  transientForm.onsubmit = integrate;
}

function refresh() {
  if (!byId("sweep").hidden) showSweep();
  if (!byId("transient").hidden) showTransient();
}

const existing = (keyword, name) => directives(keyword).findLast(({ target }) => target === name);

const setting = (keyword, name, value) => ({ keyword, text: `${name} = ${value}`, replaces: existing(keyword, name) });

/** The parts of `10 .. 100 points 5 log`, each undefined where it is not written. */
function rangeOf(directive) {
  return directive?.value.match(RANGE)?.groups ?? {};
}

function listDirectives(id, ...keywords) {
  const items = directives(...keywords).map((directive) => {
    const remove = button("Remove", () => removeDirective(directive));
    return make("li", {}, make("code", {}, `//@ ${directive.keyword} ${directive.text}`), remove);
  });
  byId(id).replaceChildren(...items);
}

function showSweep() {
  const select = sweepForm.elements.input;
  const names = inputs.map(({ name }) => name);
  if (names.join() !== Array.from(select.options, (option) => option.value).join()) {
    const kept = [select.value, directives("explore").at(-1)?.target].find((name) => names.includes(name));
    select.replaceChildren(...names.map((name) => make("option", { selected: name === kept }, name)));
    fillSweep();
  }
  listDirectives("sweeps", "explore");
}

function fillSweep() {
  const { input, from, to, points, log } = sweepForm.elements;
  const value = inputs.find(({ name }) => name === input.value)?.value;
  const [low, high] = value ? [value / 2, value * 2].sort((a, b) => a - b) : [0, 1];
  const range = rangeOf(existing("explore", input.value));
  from.value = range.from ?? Number(low.toPrecision(3));
  to.value = range.to ?? Number(high.toPrecision(3));
  points.value = Number(range.points) || 16;
  log.checked = Boolean(range.log);
}

function sweep(event) {
  event.preventDefault();
  const { input, from, to, points, log } = sweepForm.elements;
  const range = `${from.value} .. ${to.value} points ${points.value}${log.checked ? " log" : ""}`;
  setDirectives([setting("explore", input.value, range)]);
}

function rates() {
  const found = editor.lines.flatMap((line) => [...line.code.matchAll(RATE)]);
  return { time: found[0]?.[2], states: [...new Set(found.map((match) => match[1]))] };
}

function showTransient() {
  const { time, states } = rates();
  byId("no-rates").hidden = Boolean(time);
  transientForm.hidden = !time;
  listDirectives("transients", "integrate", "initial");
  if (transientForm.contains(document.activeElement)) return;
  const range = rangeOf(existing("integrate", time));
  if (range.from) for (const part of ["from", "to", "step"]) transientForm.elements[part].value = range[part] ?? "";
  const fields = states.slice(0, 50).map((state) => {
    const field = make("input", { value: existing("initial", state)?.value ?? "" });
    field.dataset.state = state;
    return make("label", {}, `Initial ${state}`, field);
  });
  byId("initial-values").replaceChildren(...fields);
}

function integrate(event) {
  event.preventDefault();
  const { from, to, step } = transientForm.elements;
  const range = `${from.value} .. ${to.value}${step.value.trim() && ` step ${step.value}`}`;
  const given = [...byId("initial-values").querySelectorAll("input")].filter((field) => field.value.trim());
  const initials = given.map((field) => setting("initial", field.dataset.state, field.value));
  setDirectives([setting("integrate", rates().time, range), ...initials]);
}
