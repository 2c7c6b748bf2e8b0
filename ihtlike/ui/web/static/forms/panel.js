// What the forms share. They keep nothing of their own: they read and write the sheet's directives.

import { button, byId, make } from "../dom.js";
import { editor } from "../editor/editor.js";
import { solver } from "../solver.js";
import { directives, removeDirective, setDirectives } from "./directives.js";

/** The inputs of the last sheet that could be read. */
let inputs = [];

/** Its time and its states. */
export let rates = {};
let units = {};
const panels = [];
const edited = new WeakSet();

/**
 * Sets up the form in a tab's panel, and lists under it the directives that have its `keywords`.
 *
 * `isReady()` says whether the sheet has what the form needs; if not, the panel's hint shows in its place.
 * `fill(fields)` offers values from the sheet. `write(fields, submitter)` returns the directives to set.
 */
export function setUpPanel(id, { keywords, isReady = () => inputs.length > 0, fill, write }) {
  const panel = byId(id);
  const form = panel.querySelector("form");
  const list = panel.appendChild(make("ul", { className: "directives" }));
  const refresh = () => {
    if (panel.hidden) return;
    form.hidden = !isReady();
    panel.querySelector(".empty").hidden = !form.hidden;
    list.replaceChildren(...directives(...keywords).map(item));
    if (!form.hidden) fill(form.elements);
  };
  form.addEventListener("input", ({ target }) => {
    edited.add(target);
    // Choosing another input brings up that one's values.
    if (target.matches("select")) fill(form.elements);
  });
  const release = () => {
    for (const field of form.elements) edited.delete(field);
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    release();
    setDirectives(write(form.elements, event.submitter));
  };
  const forget = () => {
    release();
    form.reset();
    for (const select of form.querySelectorAll("select[name=input]")) select.replaceChildren();
  };
  panel.addEventListener("shown", refresh);
  panels.push({ refresh, forget });
}

export function startPanels() {
  const refresh = () => {
    for (const panel of panels) panel.refresh();
  };
  solver.events.addEventListener("answer", ({ detail: answer }) => {
    inputs = answer.inputs ?? inputs;
    units = answer.units ?? units;
    rates = answer.rates ?? rates;
    if (answer.state !== "wrong") {
      byId("variables").replaceChildren(...answer.names.map((value) => make("option", { value })));
      byId("input-names").replaceChildren(...inputs.map(({ name }) => make("option", { value: name })));
    }
    refresh();
  });
  editor.events.addEventListener("change", refresh);
}

export function forgetPanels() {
  [inputs, units, rates] = [[], {}, {}];
  for (const panel of panels) panel.forget();
}

/** Sets a field, unless something has been typed in it. That stays until it is written into the sheet. */
export function offer(field, value) {
  if (!edited.has(field)) field.value = value ?? "";
}

/** Sets a field as if it had been typed in. */
export function keepInField(field, value) {
  field.value = value;
  edited.add(field);
}

/** Names, in the labels of some fields, the unit that a plain number for a variable is taken in. */
export const showUnit = (name, ...fields) => addToLabels(units[name] ?? "", ...fields);

export function addToLabels(text, ...fields) {
  for (const field of fields) field.closest("label").querySelector(".unit").textContent = text;
}

/** Lists the inputs in a select, keeping its choice, or else taking the first of the `likely` names that it has. */
export function listInputs(select, ...likely) {
  const names = inputs.map(({ name }) => name);
  if (names.join() !== Array.from(select.options, (option) => option.value).join()) {
    const candidates = [select.value, ...likely, inputs.find((input) => !input.is_count)?.name];
    const kept = candidates.find((name) => names.includes(name));
    select.replaceChildren(...names.map((name) => make("option", { selected: name === kept }, name)));
  }
  return inputs.find(({ name }) => name === select.value);
}

/** From half an input's value to twice it. A count of nodes must stay whole, so it goes up by its own value. */
export function usualRange({ value, is_count, is_fraction }) {
  if (is_count) return { from: value || 1, to: 4 * (value || 1), points: 4 };
  if (is_fraction && value <= 1) return { from: 0.1, to: 1, points: 10 };
  const ends = value ? [value / 2, value * 2].sort((one, other) => one - other) : [0, 1];
  const [from, to] = ends.map((end) => Number(end.toPrecision(3)));
  return { from, to, points: 16 };
}

function item(directive) {
  const remove = button("Remove", () => removeDirective(directive));
  return make("li", {}, make("code", {}, `//@ ${directive.keyword} ${directive.text}`), remove);
}
