// Offers the sheet's names, the functions and the directives while typing, and shows the call that the caret is in.

import { byId, make } from "./dom.js";
import { editor } from "./editor.js";
import { NAME } from "./tokens.js";

const NAMES = new RegExp(String.raw`(?<![\p{L}\p{N}_])${NAME}`, "gu");
const LAST_NAME = new RegExp(`${NAMES.source}$`, "u");
const MOST_OFFERED = 10;
const MOST_LINES_SEARCHED = 5000;
const LOOK_BACK = 300;

const list = byId("completions");
let functions = [];
let directives = [];
let offers = [];
let wordStart = 0;
// Enter starts a new line unless an offer was chosen with the arrows, since `T` is as likely meant as `Tinf`.
let chosen = null;

export function setUpCompletion(catalog, directiveExamples) {
  functions = catalog;
  directives = Object.entries(directiveExamples).map(([name, note]) => ({ name, text: `${name} `, note }));
  editor.area.addEventListener("input", (event) => {
    if (event.inputType === "insertText" && event.data?.length === 1) offer(2);
    else close();
  });
  editor.area.addEventListener("keydown", onKey);
  for (const type of ["blur", "pointerdown", "wheel"]) editor.area.addEventListener(type, close, { passive: true });
  for (const type of ["input", "keyup", "click"]) editor.area.addEventListener(type, showSignature);
  editor.events.addEventListener("change", showSignature);
}

function beforeCaret() {
  const { line, column } = editor.caret;
  let end = 0;
  const piece = line.pieces.find(({ text }) => (end += text.length) >= column);
  const before = line.text.slice(Math.max(0, column - LOOK_BACK), column);
  return piece?.kind === "comment" ? "" : before;
}

function offer(shortest) {
  const before = beforeCaret();
  const word = before.match(LAST_NAME)?.[0] ?? "";
  const isDirective = /\/\/@\s*\w*$/.test(before);
  const isWanted = isDirective || (word.length >= shortest && before.split('"').length % 2);
  const candidates = !isWanted ? [] : isDirective ? directives : [...variables(word), ...calls()];
  const fits = ({ name, text }) => text !== word && name.toLowerCase().startsWith(word.toLowerCase());
  offers = candidates.filter(fits).slice(0, MOST_OFFERED);
  wordStart = editor.area.selectionStart - word.length;
  chosen = null;
  draw();
}

const calls = () => functions.map(({ name, summary }) => ({ name, text: `${name}()`, back: 1, note: summary }));

function variables(word) {
  const first = Math.max(0, editor.caret.row - MOST_LINES_SEARCHED / 2);
  const notes = new Map();
  for (const line of editor.lines.slice(first, first + MOST_LINES_SEARCHED)) {
    const remark = line.pieces.find((piece) => piece.kind === "comment")?.text.replace(/^\/[/*]\s*|\*\/$/g, "");
    for (const name of line.code.match(NAMES) ?? []) {
      if (!notes.get(name)) notes.set(name, line.code.trimStart().startsWith(`${name} =`) ? remark : "");
    }
  }
  for (const name of [word, "for", "end", "function", ...functions.map((entry) => entry.name)]) notes.delete(name);
  return [...notes].map(([name, note]) => ({ name, text: name, note }));
}

function draw() {
  const items = offers.map((entry, at) => {
    const properties = { id: `offer-${at}`, role: "option", ariaSelected: String(at === (chosen ?? 0)) };
    const item = make("li", properties, make("code", {}, entry.name), make("span", {}, entry.note));
    item.onpointerdown = (event) => {
      event.preventDefault();
      accept(entry);
    };
    return item;
  });
  list.replaceChildren(...items);
  list.hidden = !items.length;
  if (chosen === null) editor.area.removeAttribute("aria-activedescendant");
  else editor.area.setAttribute("aria-activedescendant", `offer-${chosen}`);
  if (list.hidden) return;
  const { row, line } = editor.caret;
  const { left, top, bottom } = editor.locate(row, wordStart - line.start);
  list.style.left = `${Math.max(0, Math.min(left - 8, innerWidth - list.offsetWidth))}px`;
  list.style.top = `${bottom + list.offsetHeight > innerHeight ? top - list.offsetHeight : bottom}px`;
}

function close() {
  offers = [];
  chosen = null;
  draw();
}

function accept({ text, back }) {
  editor.type(wordStart, editor.area.selectionStart, text, back);
  close();
}

function onKey(event) {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (event.isComposing) return;
  if (event.ctrlKey && event.key === " ") {
    offer(0);
  } else if (!offers.length) {
    return;
  } else if (step) {
    chosen = ((chosen ?? 0) + step + offers.length) % offers.length;
    draw();
  } else if (event.key === "Tab" || (event.key === "Enter" && chosen !== null)) {
    accept(offers[chosen ?? 0]);
  } else {
    if (event.key !== "Shift") close();
    return;
  }
  event.preventDefault();
}

function showSignature() {
  const open = [];
  const before = beforeCaret();
  for (const bracket of before.matchAll(/[()]/g)) {
    if (bracket[0] === "(") open.push(before.slice(0, bracket.index).match(LAST_NAME)?.[0].toLowerCase());
    else open.pop();
  }
  const entry = open.map((name) => functions.find((known) => known.name.toLowerCase() === name)).findLast(Boolean);
  byId("signature").hidden = !entry;
  if (entry) byId("signature").replaceChildren(make("code", {}, entry.signature), ` ${entry.summary}`);
}
