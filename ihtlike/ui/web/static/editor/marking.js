// Ties a line of the sheet to a part of a picture, in both directions.

import { Decoration, EditorView, StateEffect, StateField } from "../bundled/codemirror.js";
import { editor } from "./editor.js";

const MARK = Decoration.line({ class: "pointed" });
const setMark = StateEffect.define();
let markedLine = null;

const mark = StateField.define({
  create: () => Decoration.none,
  update: (marks, { changes, effects }) => effects.find((effect) => effect.is(setMark))?.value ?? marks.map(changes),
  provide: (field) => EditorView.decorations.from(field),
});

/** Lines count from 1, and null marks none. */
export function markLine(number) {
  if (number === markedLine) return;
  markedLine = number;
  const { doc } = editor.view.state;
  const ranges = number && number <= doc.lines ? [MARK.range(doc.line(number).from)] : [];
  editor.view.dispatch({ effects: setMark.of(Decoration.set(ranges)) });
  if (ranges.length) editor.reveal(ranges[0].from);
}

/** `onPoint(line)` hears of the line under the pointer, or else of the caret's. */
export function marking(onPoint) {
  const atCaret = ({ state }) => onPoint(state.doc.lineAt(state.selection.main.head).number);
  const mousemove = ({ clientY }, view) =>
    void onPoint(view.state.doc.lineAt(view.lineBlockAtHeight(clientY - view.documentTop).from).number);
  return [
    mark,
    EditorView.domEventHandlers({ mousemove, mouseleave: (_, view) => void atCaret(view) }),
    EditorView.updateListener.of((update) => update.selectionSet && atCaret(update)),
  ];
}
