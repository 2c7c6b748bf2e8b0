// A text area with invisible letters over a coloured copy, so that undo, input methods and screen readers are the
// browser's own. Only the lines in view are painted.

import { byId, make } from "./dom.js";
import { coloured, scan } from "./tokens.js";

const area = byId("text");
const painted = byId("painted");
const gutter = byId("gutter");
const lineHeight = parseFloat(getComputedStyle(area).lineHeight);

let lines = scan("");
let marks = [];
let previewed = null;
let isScripted = false;
let lastHeight = 0;

export const editor = {
  area,

  /** Gets `change`, whose detail says whether the change was typed. */
  events: new EventTarget(),

  get text() {
    return previewed ?? area.value;
  },

  get isPreviewing() {
    return previewed !== null;
  },

  get lines() {
    return lines;
  },

  /** The line that holds the caret, and the caret's place in it. */
  get caret() {
    const row = lines.findLastIndex((line) => line.start <= area.selectionStart);
    return { row, line: lines[row], column: area.selectionStart - lines[row].start };
  },

  /** Starts on another sheet, with nothing to undo. */
  load(text) {
    previewed = null;
    marks = [];
    area.readOnly = false;
    area.value = text;
    area.setSelectionRange(0, 0);
    area.scrollTo(0, 0);
    changed(false);
  },

  /** Shows a text until `rewrite` is called, so that a slider keeps the focus and a drag is one step to undo. */
  preview(text) {
    previewed = text;
    changed(false);
  },

  /** Changes the text as one step that can be undone. */
  rewrite(text) {
    const isNew = text !== this.text;
    previewed = null;
    const old = area.value;
    const [start, kept] = commonEnds(old, text);
    const { selectionStart, selectionEnd, scrollLeft, scrollTop } = area;
    const moved = (offset) => (offset <= start ? offset : Math.max(start, offset + text.length - old.length));
    if (text !== old) insert(start, old.length - kept, text.slice(start, text.length - kept));
    area.setSelectionRange(moved(selectionStart), moved(selectionEnd));
    area.scrollTo(scrollLeft, scrollTop);
    if (isNew) changed(false);
  },

  /** Types over a stretch of the text, and leaves the caret `back` letters before the end of what was typed. */
  type(start, end, text, back = 0) {
    area.focus();
    insert(start, end, text);
    area.setSelectionRange(start + text.length - back, start + text.length - back);
    changed(true);
  },

  /** Underlines spans, each with a severity and the text of its line when it was solved. */
  mark(spans) {
    marks = spans;
    paint();
  },

  select(span) {
    const line = lines[span.line - 1];
    if (!line) return;
    const [from, to] = extent(line.text, span);
    area.focus();
    area.setSelectionRange(line.start + from, line.start + to);
    this.reveal(span.line - 1);
  },

  reveal(row) {
    const top = row * lineHeight;
    const isInView = top >= area.scrollTop && top + 2 * lineHeight <= area.scrollTop + area.clientHeight;
    if (!isInView) area.scrollTo(0, top - area.clientHeight / 2);
  },

  /** Where a place in a line is in the window. */
  locate(row, column) {
    const ruler = make("span", { className: "ruler" }, lines[row].text.slice(0, column));
    painted.append(ruler);
    const left = ruler.getBoundingClientRect().right;
    ruler.remove();
    const top = area.getBoundingClientRect().top + padding() + row * lineHeight - area.scrollTop;
    return { left, top, bottom: top + lineHeight };
  },
};

const padding = () => parseFloat(getComputedStyle(area).paddingTop);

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

function insert(start, end, text) {
  const focused = document.activeElement;
  const expected = area.value.slice(0, start) + text + area.value.slice(end);
  isScripted = true;
  // Keeps a touch screen's keyboard away.
  area.inputMode = "none";
  area.focus({ preventScroll: true });
  area.setSelectionRange(start, end);
  // The only way to edit that the browser's undo knows of. It takes seconds for thousands of lines.
  if (text.split("\n").length < 500) document.execCommand(text ? "insertText" : "delete", false, text);
  if (area.value !== expected) area.value = expected;
  focused?.focus({ preventScroll: true });
  area.inputMode = "";
  isScripted = false;
}

function changed(isTyped) {
  lines = scan(editor.text);
  paint();
  editor.events.dispatchEvent(new CustomEvent("change", { detail: { isTyped } }));
}

/** A span's ends as offsets into its line. The server counts code points, and JavaScript counts halves of some. */
function extent(text, span) {
  const letters = Array.from(text);
  const offset = (count) => letters.slice(0, count).join("").length;
  return [offset(span.column - 1), offset(span.column - 1 + span.length)];
}

function paint() {
  const first = Math.max(0, Math.floor(area.scrollTop / lineHeight) - 2);
  const shown = lines.slice(first, first + Math.ceil(area.clientHeight / lineHeight) + 4);
  const rows = shown.map((line, at) => {
    const own = marks.filter((mark) => mark.line === first + at + 1 && mark.solvedText === line.text);
    const className = own[0]?.severity ?? "";
    const pieces = coloured(line).map(({ kind, text }) => make("span", { className: kind }, text));
    return {
      number: make("div", { className, title: own.map((mark) => mark.text).join("\n") }, String(first + at + 1)),
      text: make("div", { className }, ...pieces, ...own.map((mark) => underline(line.text, mark))),
    };
  });
  gutter.replaceChildren(...rows.map((row) => row.number));
  painted.replaceChildren(...rows.map((row) => row.text));
  const top = first * lineHeight - area.scrollTop;
  gutter.style.width = `${Math.max(2, String(lines.length).length) + 2.5}ch`;
  gutter.style.translate = `0 ${top}px`;
  painted.style.translate = `${-area.scrollLeft}px ${top}px`;
}

/** Messages take their room from the bottom of the editor, which must not hide the line being typed. */
function onResize() {
  const caretBottom = padding() + (editor.caret.row + 1) * lineHeight - area.scrollTop;
  const isCovered = caretBottom > area.clientHeight && caretBottom <= lastHeight + lineHeight;
  if (isCovered && document.activeElement === area) area.scrollTop += caretBottom + padding() - area.clientHeight;
  lastHeight = area.clientHeight;
  paint();
}

function underline(text, mark) {
  const [from, to] = extent(text, mark);
  const marked = make("mark", { className: mark.severity }, text.slice(from, to) || " ");
  return make("span", { className: "underlay" }, text.slice(0, from), marked);
}

area.addEventListener("input", () => {
  if (isScripted) return;
  previewed = null;
  changed(true);
});
// Word processors end lines with characters that the server counts as line ends, and that a text area does not.
area.addEventListener("paste", (event) => {
  const pasted = event.clipboardData.getData("text/plain").replace(/\r+\n|\r/g, "\n");
  const plain = pasted.replace(/[\v\x85\u2028\u2029]/g, "\n");
  if (plain === pasted) return;
  event.preventDefault();
  editor.type(area.selectionStart, area.selectionEnd, plain);
});
area.addEventListener("scroll", paint);
new ResizeObserver(onResize).observe(area);
