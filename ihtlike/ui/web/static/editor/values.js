// The value that each line determines, in the right margin, and any variable's value under the pointer.

import { GutterMarker, gutter, hoverTooltip, RangeSet, StateEffect, StateField } from "../bundled/codemirror.js";
import { make } from "../dom.js";
import { solver } from "../solver.js";
import { editor } from "./editor.js";
import { nameAt } from "./language.js";

const INDICES = /^\[[-\d,\s]+\]/;

class Value extends GutterMarker {
  constructor({ name, value, unit }, isLeftSide) {
    super();
    Object.assign(this, { name, value, unit, isLeftSide, text: `${name} = ${value} ${unit}` });
  }

  eq(other) {
    return this.text === other.text && this.isLeftSide === other.isLeftSide;
  }

  toDOM() {
    const parts = [make("span", {}, this.name), make("b", {}, this.value), this.unit && make("small", {}, this.unit)];
    return make("div", { className: this.isLeftSide ? "value" : "value named", title: this.text }, ...parts);
  }
}

const setValues = StateEffect.define();

const values = StateField.define({
  create: () => RangeSet.empty,
  update(markers, { changes, effects }) {
    return effects.find((effect) => effect.is(setValues))?.value ?? markers.map(changes);
  },
});

export function lineValues(functions) {
  solver.events.addEventListener("answer", ({ detail: answer }) => {
    // While a line is half typed, the last values stay, faded.
    editor.view.dom.parentElement.classList.toggle("outdated", answer.state === "wrong");
    if (answer.state !== "wrong") show(answer.lines);
  });
  return [
    values,
    gutter({ class: "values", side: "after", markers: (view) => view.state.field(values) }),
    hoverTooltip((view, offset) => describe(view.state, offset, functions), { hideOnChange: true }),
  ];
}

function show(lines) {
  const { doc } = editor.view.state;
  // An input such as `h = 25` says its value itself.
  const isPlain = ({ line, is_input }) =>
    is_input && /^[^=]*=\s*[-+]?[\d.]+(e[-+]?\d+)?(\s*$|\s+[^-+*/^\s]|°|%)/i.test(editor.lines[line - 1].code);
  const shown = lines.filter((entry) => entry.line <= doc.lines && !isPlain(entry));
  const isLeftSide = ({ line, name }) => editor.lines[line - 1].code.split("=")[0].trim() === name;
  const markers = shown.map((entry) => new Value(entry, isLeftSide(entry)).range(doc.line(entry.line).from));
  editor.view.dispatch({ effects: setValues.of(RangeSet.of(markers, true)) });
}

async function describe(state, offset, functions) {
  const name = nameAt(state, offset);
  if (!name) return null;
  const parts = name.isCall ? functionParts(name.text, functions) : await variableParts(state, name);
  const create = () => ({ dom: make("div", { className: "described" }, ...parts) });
  return parts && { pos: name.from, end: name.to, above: true, create };
}

function functionParts(name, functions) {
  const entry = functions.find((candidate) => candidate.name.toLowerCase() === name.toLowerCase());
  return entry ? [make("code", {}, entry.signature), make("p", {}, entry.summary)] : null;
}

async function variableParts(state, { text, to }) {
  const indices = state.sliceDoc(to, state.doc.lineAt(to).to).match(INDICES)?.[0] ?? "";
  const found = await solver.fetch("describe", { name: text + indices }).catch(() => null);
  if (!found) return null;
  const reading = found.value ? `${found.name} = ${found.value} ${found.unit}` : `${found.name} is not determined`;
  const notes = [found.comment, found.line && `line ${found.line}`].filter(Boolean).join(" · ");
  return [make("code", {}, reading.trim()), notes && make("p", {}, notes)];
}
