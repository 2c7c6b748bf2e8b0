// Offers the sheet's names, the functions, the directives, substances and units while typing.

import {
  acceptCompletion,
  autocompletion,
  closeCompletion,
  completionStatus,
  EditorView,
  keymap,
  moveCompletionSelection,
  Prec,
  snippet,
  startCompletion,
} from "../bundled/codemirror.js";
import { solver } from "../solver.js";
import { editor } from "./editor.js";
import { isInComment } from "./language.js";
import { NAME, NUMBER, PATH } from "./tokens.js";

const NAMES = new RegExp(String.raw`(?<![\p{L}\p{N}_.])${NAME}(?![\p{L}\p{N}_]|\s*\()`, "gu");
const LAST_NAME = new RegExp(String.raw`(?<![\p{L}\p{N}_]|[^.]\.)${PATH}(?:(?:\[[^\[\]]*\])?\.)?$`, "u");
const UNIT = String.raw`[\p{L}°%Δ$€£][\p{L}\p{N}°/·.^*-]*`;
// After the number of an input or a directive, after the opening bracket of a unit, and in a `unit` directive.
const UNIT_PLACES = [
  String.raw`^\s*${NAME}(?:\[.*\])?\s*=\s*[-+]?${NUMBER}(?:/${NUMBER})?(?: +|(?=°))`,
  String.raw`(?<![\p{L}\p{N}_])${NUMBER}\s*\[`,
  String.raw`[),]\s*\[`,
  String.raw`//@\s*unit\s.*=\s*`,
  String.raw`//@\s*(?:guess|initial)\s.*=\s*[-+]?${NUMBER}(?: +|(?=°))`,
].map((start) => new RegExp(`${start}(${UNIT})?$`, "u"));
const KEYWORDS = ["end", "else", "elseif", "where", "and", "or", "not", "on", "from", "to"];
// What a section gives the equations of its faces, and the places that a face can be on.
const SECTION_WORDS = ["q''in", "q''out", "rest", "sides"];
// What follows these words is a name that the sheet does not have yet.
const NEW_NAME = /^\s*(?:component|case|table|section|function|region|hole|face)\s+[^\s:=(]*$/;
const COMPONENT = new RegExp(String.raw`^\s*component\s+(${NAME})`, "u");
const MOST_LINES_SEARCHED = 5000;
const LOOK_BACK = 300;

// Enter starts a new line unless an offer was chosen with the arrows, since `T` is as likely meant as `Tinf`.
let hasChosen = false;
// Those of the last sheet that could be read, which include what uses, cases and sections give.
let dottedNames = [];

export function completion(vocabulary) {
  const offers = offersOf(vocabulary);
  solver.events.addEventListener("answer", ({ detail: { state, names } }) => {
    if (state !== "wrong") dottedNames = names.filter((name) => name.includes("."));
  });
  const keys = [
    { key: "Ctrl-Space", run: startCompletion },
    { key: "Escape", run: closeCompletion },
    { key: "ArrowDown", run: move(true) },
    { key: "ArrowUp", run: move(false) },
    { key: "PageDown", run: move(true, "page") },
    { key: "PageUp", run: move(false, "page") },
    { key: "Tab", run: acceptCompletion },
    { key: "Enter", run: (view) => hasChosen && acceptCompletion(view) },
  ];
  return [
    autocompletion({
      override: [(context) => complete(context, offers)],
      defaultKeymap: false,
      icons: false,
      interactionDelay: 0,
      activateOnTypingDelay: 20,
    }),
    Prec.highest(keymap.of(keys)),
    EditorView.inputHandler.of(stepOverClosing),
    EditorView.updateListener.of(({ state, docChanged }) => {
      if (docChanged || !completionStatus(state)) hasChosen = false;
    }),
  ];
}

const move = (isForward, by) => (view) => {
  hasChosen = moveCompletionSelection(isForward, by)(view);
  return hasChosen;
};

function offersOf({ functions, models, constructs, directives, summaries, substances, units }) {
  return {
    functions: [...functions, ...models].map(({ name, summary, title }) => ({
      label: name,
      detail: summary ?? title,
      apply: writeCall,
    })),
    constructs: constructs.map(({ word, place, template, summary }) => ({
      label: word,
      place,
      detail: summary.replaceAll("`", ""),
      apply: snippet(template),
    })),
    directives: Object.entries(directives).map(([label, example]) => ({
      label,
      detail: `${summaries[label]}: ${example}`,
      apply: `${label} `,
    })),
    substances: substances.map((label) => ({ label, apply: writeSubstance })),
    units: units.map(unitOffer),
  };
}

/** Matched as it is typed on a keyboard, so that `W/m2` finds W/m²·K, and `C` or `degC` finds °C. */
function unitOffer(unit, position) {
  const plain = unit.normalize("NFKC").replaceAll("·", ".").replace("μ", "u").replace("Ω", "ohm");
  const labels = new Set([plain, plain.replace("Δ", "d").replace("°", ""), plain.replace("°", "deg")]);
  return { labels: [...labels], displayLabel: unit, apply: unit, sortText: String(position).padStart(3) };
}

/** Each unit once, under the spelling that is being typed. */
const unitsLike = (units, typed = "") =>
  units.map((unit) => ({ ...unit, label: unit.labels.find((label) => label.startsWith(typed)) ?? unit.labels[0] }));

/** With brackets, unless they are there already. */
function writeCall(view, offer, from, to) {
  const hasBracket = view.state.sliceDoc(to, to + 1) === "(";
  snippet(hasBracket ? offer.label : `${offer.label}(#{})`)(view, offer, from, to);
}

/** A closing bracket that is typed just before one, in a line that lacks none, is that same bracket. */
function stepOverClosing(view, from, to, typed) {
  if (typed !== ")" || from !== to || view.state.sliceDoc(to, to + 1) !== ")") return false;
  const { code } = editor.lines[view.state.doc.lineAt(to).number - 1];
  if (!code.includes("(") || code.split("(").length !== code.split(")").length) return false;
  view.dispatch({ selection: { anchor: to + 1 } });
  return true;
}

/** Closes the string too, and leaves the caret after it. */
function writeSubstance(view, { label }, from, to) {
  const end = view.state.sliceDoc(to, to + 1) === '"' ? to + 1 : to;
  const insert = `${label}"`;
  const selection = { anchor: from + insert.length };
  view.dispatch({ changes: { from, to: end, insert }, selection, userEvent: "input.complete" });
}

function complete({ state, pos, explicit }, offers) {
  const line = state.doc.lineAt(pos);
  const before = state.sliceDoc(Math.max(line.from, pos - LOOK_BACK), pos);
  const offering = (options, typed = "") => ({ from: pos - typed.length, options });
  const { block } = editor.lines[line.number - 1];
  if (isInComment(state, pos) || block === "table") return null;
  if (before.split('"').length % 2 === 0) {
    return before.includes("//@") ? null : offering(offers.substances, before.slice(before.lastIndexOf('"') + 1));
  }
  const directive = before.match(/\/\/@(\s*)(\w*)$/);
  if (directive) {
    const spaced = offers.directives.map((offer) => ({
      ...offer,
      apply: directive[1] ? offer.apply : ` ${offer.apply}`,
    }));
    return offering(spaced, directive[2]);
  }
  const unit = UNIT_PLACES.map((place) => before.match(place)).find(Boolean);
  if (unit) return unit[1] || explicit ? offering(unitsLike(offers.units, unit[1]), unit[1]) : null;
  const word = before.match(LAST_NAME)?.[0] ?? "";
  if (word.length < 2 && !explicit) return null;
  // Only what starts alike, or short names would match half of the library.
  const startsAlike = ({ label }) => label.toLowerCase().startsWith(word.toLowerCase());
  if (KEYWORDS.includes(word) || NEW_NAME.test(before)) return null;
  const isFirst = before.trim() === word;
  const place = block !== "section" ? isFirst && "sheet" : isFirst ? "section" : "shape";
  const constructs = offers.constructs.filter((construct) => construct.place === place);
  if (place === "section") return offering(constructs.filter(startsAlike), word);
  const own = [...membersLike(word), ...(place === "shape" ? SECTION_WORDS : [])].map((label) => ({ label }));
  const names = variables([word, ...offers.constructs.map(({ label }) => label)], line.number);
  return offering([...names, ...own, ...components(), ...constructs, ...offers.functions].filter(startsAlike), word);
}

/** The dotted names, with the indices that have been typed in their paths. */
function membersLike(word) {
  const typed = word.slice(0, word.lastIndexOf(".") + 1);
  const path = typed.replace(/\[.*?\]/g, "");
  return dottedNames.filter((name) => name.startsWith(path)).map((name) => typed + name.slice(path.length));
}

function components() {
  const names = editor.lines.map(({ code }) => code.match(COMPONENT)?.[1]).filter(Boolean);
  return names.map((label) => ({ label, detail: "A component of this sheet", apply: writeCall, boost: 2 }));
}

/** The names on the lines around, each with the comment of the line that sets it. */
function variables(leftOut, lineNumber) {
  const first = Math.max(0, lineNumber - MOST_LINES_SEARCHED / 2);
  const comments = new Map();
  for (const line of editor.lines.slice(first, first + MOST_LINES_SEARCHED)) {
    if (line.block === "table" || COMPONENT.test(line.code)) continue;
    const comment = line.pieces.find((piece) => piece.kind === "comment")?.text.replace(/^\/[/*]\s*|\*\/$/g, "");
    for (const name of line.code.replace(/"[^"]*"/g, "").match(NAMES) ?? []) {
      if (!comments.get(name)) comments.set(name, line.code.trimStart().startsWith(`${name} =`) ? comment : "");
    }
  }
  for (const name of [...leftOut, ...KEYWORDS]) comments.delete(name);
  return [...comments].map(([label, detail]) => ({ label, detail, boost: 1 }));
}
