// The value that each line determines, in the right margin.

import { GutterMarker, gutter, RangeSet, StateEffect, StateField } from "../bundled/codemirror.js";
import { make } from "../dom.js";
import { solver } from "../solver.js";
import { editor } from "./editor.js";

class Value extends GutterMarker {
  constructor({ name, value, unit }, isLeftSide) {
    super();
    Object.assign(this, { name, value, unit, isLeftSide, text: `${name} = ${value} ${unit}` });
  }

  eq(other) {
    return this.text === other.text && this.isLeftSide === other.isLeftSide;
  }

  toDOM() {
    const parts = [
      make("span", {}, make("bdi", {}, this.name)),
      make("b", {}, this.value),
      this.unit && make("small", {}, this.unit),
    ];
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

export function lineValues() {
  solver.events.addEventListener("answer", ({ detail: answer }) => {
    // While a line is half typed, the last values stay, faded.
    editor.view.dom.parentElement.classList.toggle("outdated", answer.state === "wrong");
    if (answer.state !== "wrong") show(answer.lines);
  });
  return [values, gutter({ class: "values", side: "after", markers: (view) => view.state.field(values) })];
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
