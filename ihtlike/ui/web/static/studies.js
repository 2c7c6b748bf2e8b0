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

export function forgetStudies() {
  inputs = [];
  sweepForm.elements.input.replaceChildren();
  transientForm.reset();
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
  byId("no-inputs").hidden = names.length > 0;
  sweepForm.hidden = !names.length;
  if (names.join() !== Array.from(select.options, (option) => option.value).join()) {
    const likely = [select.value, directives("explore").at(-1)?.target, inputs.find((input) => !input.is_count)?.name];
    const kept = likely.find((name) => names.includes(name));
    select.replaceChildren(...names.map((name) => make("option", { selected: name === kept }, name)));
    fillSweep();
  }
  listDirectives("sweeps", "explore");
}

/** From half the value to twice it. A count of nodes must stay whole, so it goes up by its own value. */
function usualSweep({ value, is_count }) {
  if (is_count) return { from: value || 1, to: 4 * (value || 1), points: 4 };
  const ends = value ? [value / 2, value * 2].sort((a, b) => a - b) : [0, 1];
  const [from, to] = ends.map((end) => Number(end.toPrecision(3)));
  return { from, to, points: 16 };
}

function fillSweep() {
  const { input, from, to, points, log } = sweepForm.elements;
  const usual = usualSweep(inputs.find(({ name }) => name === input.value) ?? {});
  const range = rangeOf(existing("explore", input.value));
  from.value = range.from ?? usual.from;
  to.value = range.to ?? usual.to;
  points.value = Number(range.points) || Math.round(Math.abs((range.to - range.from) / range.step)) + 1 || usual.points;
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
