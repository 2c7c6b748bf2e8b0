// The CodeMirror editor, and what the rest of the page does with it.

import {
  bracketMatching,
  defaultKeymap,
  drawSelection,
  EditorState,
  EditorView,
  highlightActiveLine,
  highlightActiveLineGutter,
  highlightSelectionMatches,
  highlightSpecialChars,
  history,
  historyKeymap,
  isolateHistory,
  keymap,
  lineNumbers,
  placeholder,
  redo,
  search,
  searchKeymap,
  Transaction,
  tooltips,
  undo,
} from "../bundled/codemirror.js";
import { byId } from "../dom.js";
import { toggleComments } from "./commenting.js";
import { worksheetLanguage } from "./language.js";
import { scan } from "./tokens.js";

const WELCOME =
  "Type equations in any order, such as\n\nq = h*A*(Ts - Tinf)\nq = 500\nh = 25\nA = 0.4\nTinf = 20\n\n" +
  "or press Open to see the examples. The Section tab has shapes to start from.";
// Word processors end lines with characters that the server counts as line ends, and that CodeMirror does not.
const OTHER_LINE_ENDS = /\r+\n|[\v\x85\u2028\u2029]/g;
// The page solves on Ctrl+Enter, and has its own way to turn lines into comments.
const TAKEN_KEYS = ["Mod-Enter", "Mod-/"];

const nonce = EditorView.cspNonce.of(byId("plotly.js-style-global").nonce);
const view = new EditorView({ parent: byId("editor"), extensions: basics() });
let extensions = [];
// The text and its lines are worked out when they are first asked for after a change.
let known = { text: null, lines: null };
let lastHeight = 0;

export const editor = {
  view,

  /** Gets `change`. Its detail has `isTyped`, and for a move of a slider `drag`, which is the time that the drag began. */
  events: new EventTarget(),

  get text() {
    known.text ??= view.state.doc.toString();
    return known.text;
  },

  get lines() {
    known.lines ??= scan(this.text);
    return known.lines;
  },

  /** Adds the features that other modules define. Call it before `load`. */
  setUp(features) {
    extensions = [features, basics()];
  },

  /** Starts on another sheet, with nothing to undo. */
  load(text) {
    view.setState(EditorState.create({ doc: text, extensions }));
    view.scrollDOM.scrollTo(0, 0);
    changed({});
  },

  /** Makes changes, each `{ from, to, insert }`, as one step that can be undone. */
  change(changes) {
    view.dispatch({ changes, annotations: isolateHistory.of("full") });
  },

  /** Makes one move of a drag. All the moves with one `startTime` are one step to undo. */
  drag(change, startTime, isFirst) {
    const annotations = [Transaction.time.of(startTime), ...(isFirst ? [isolateHistory.of("before")] : [])];
    view.dispatch({ changes: change, annotations, userEvent: "input.type.drag" });
  },

  /** Changes only what differs, so that the caret and the marks on the rest stay where they are. */
  rewrite(text) {
    const old = this.text;
    const [start, kept] = commonEnds(old, text);
    if (text !== old)
      this.change({ from: start, to: old.length - kept, insert: text.slice(start, text.length - kept) });
  },

  /** Makes the replacements of a fix from the server. */
  applyFix({ replacements }) {
    this.change(replacements.map((replacement) => ({ ...this.rangeOf(replacement), insert: replacement.text })));
    view.focus();
  },

  /** Types a text in place of the selection. */
  type(text) {
    view.dispatch(view.state.replaceSelection(text), { scrollIntoView: true, annotations: isolateHistory.of("full") });
    view.focus();
  },

  /** Types a text on lines of its own, after all the rest. */
  typeAtEnd(text) {
    const from = this.text.length;
    const insert = (["", "\n"].includes(this.text.slice(-1)) ? "" : "\n") + text;
    this.change({ from, insert });
    this.select({ from: from + insert.length, to: from + insert.length });
  },

  /** Types whole lines at the caret, or below the line or the block that the caret is in. */
  typeBlock(text) {
    const { from, to } = view.state.selection.main;
    const at = view.state.doc.lineAt(from).number - 1;
    const isFree = from === this.lines[at].start && !this.lines[at].block;
    const next = this.lines.slice(at + 1).find((line) => !line.block);
    if (!isFree && !next) return this.typeAtEnd(text);
    this.select(isFree ? { from, to } : { from: next.start, to: next.start });
    this.type(text);
  },

  undo: () => undo(view),

  redo: () => redo(view),

  /** A span's ends as offsets. The server counts code points, and JavaScript counts halves of some. */
  rangeOf({ line, column, length }) {
    const { from, text } = view.state.doc.line(Math.min(line, view.state.doc.lines));
    const letters = Array.from(text);
    const offset = (count) => from + letters.slice(0, count).join("").length;
    return { from: offset(column - 1), to: offset(column - 1 + length) };
  },

  select({ from, to }) {
    view.focus();
    view.dispatch({ selection: { anchor: from, head: to }, effects: EditorView.scrollIntoView(from, { y: "center" }) });
  },

  /** Selects a line's equation, without its comment. Lines count from 1. */
  goToLine(number) {
    const line = this.lines[number - 1];
    if (!line) return;
    const from = line.start + Math.max(0, line.code.search(/\S/));
    this.select({ from, to: line.start + line.code.trimEnd().length });
  },

  /** Scrolls to an offset, and leaves the caret and the focus alone. */
  reveal(offset) {
    // Scrolling the whole page, as it can on a phone, would take the form that asked out of sight.
    const { top, bottom } = view.lineBlockAt(offset);
    const { scrollTop, clientHeight } = view.scrollDOM;
    if (top < scrollTop || bottom > scrollTop + clientHeight) view.scrollDOM.scrollTop = top - clientHeight / 2;
  },
};

function basics() {
  const keys = defaultKeymap.filter(({ key }) => !TAKEN_KEYS.includes(key));
  const undoKeys = historyKeymap.map((binding) => ({ ...binding, scope: "editor search-panel" }));
  return [
    nonce,
    worksheetLanguage,
    lineNumbers(),
    highlightActiveLine(),
    highlightActiveLineGutter(),
    highlightSpecialChars(),
    highlightSelectionMatches({ wholeWords: true }),
    drawSelection(),
    history(),
    bracketMatching(),
    search({ top: true, caseSensitive: true }),
    placeholder(WELCOME),
    tooltips({ tooltipSpace: () => view.dom.getBoundingClientRect() }),
    keymap.of([{ key: "Mod-/", run: toggleComments }, ...searchKeymap, ...undoKeys, ...keys]),
    EditorState.allowMultipleSelections.of(true),
    EditorView.lineWrapping,
    EditorView.contentAttributes.of({ "aria-label": "Worksheet" }),
    EditorView.clipboardInputFilter.of((text) => text.replace(OTHER_LINE_ENDS, "\n")),
    EditorView.updateListener.of(onUpdate),
  ];
}

function onUpdate({ docChanged, transactions }) {
  if (!docChanged) return;
  const drag = transactions.find((made) => made.isUserEvent("input.type.drag"))?.annotation(Transaction.time);
  const isTyped = !drag && transactions.some((made) => made.isUserEvent("input") || made.isUserEvent("delete"));
  changed({ isTyped, drag });
}

function changed(detail) {
  known = { text: null, lines: null };
  // CodeMirror allows no further change while it is telling of this one.
  queueMicrotask(() => editor.events.dispatchEvent(new CustomEvent("change", { detail })));
}

/** How many letters two texts share at the start, and then at the end, never splitting a surrogate pair. */
function commonEnds(one, other) {
  const most = Math.min(one.length, other.length);
  const isSecondHalf = (at) => /[\udc00-\udfff]/.test(one.charAt(at));
  let start = 0;
  while (start < most && one[start] === other[start]) start++;
  if (isSecondHalf(start)) start--;
  let end = 0;
  while (end < most - start && one.at(-1 - end) === other.at(-1 - end)) end++;
  return [start, isSecondHalf(one.length - end) ? end - 1 : end];
}

/** Messages take their room from the bottom of the editor, which must not hide the line being typed. */
function onResize() {
  const { scrollTop, clientHeight } = view.scrollDOM;
  const caret = view.lineBlockAt(view.state.selection.main.head);
  const isCovered = caret.bottom > scrollTop + clientHeight && caret.top < scrollTop + lastHeight;
  if (isCovered && view.hasFocus) view.dispatch({ scrollIntoView: true });
  lastHeight = clientHeight;
}

new ResizeObserver(onResize).observe(view.scrollDOM);
