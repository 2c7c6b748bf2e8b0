// Colours the worksheet language, and tells other features what kind of text stands at a place.

import { StreamLanguage, syntaxHighlighting, syntaxTree, tagHighlighter, tags } from "../bundled/codemirror.js";
import { followBlocks, NAME, NUMBER, opening } from "./tokens.js";

const NAME_HERE = new RegExp(`^${NAME}`, "u");
const NUMBER_HERE = new RegExp(`^${NUMBER}`);
const KEYWORD_HERE = /^(?:function(?=\s+[\p{L}_])|elseif(?=[\s(])|(?:end|else)(?=\s*(?:$|;|\/[/*])))/u;
const SECTION_WORD_HERE = /^(?:region|hole|contact|face|grid)(?=\s+[\p{L}_])/u;
const KINDS = { variableName: "name", macroName: "call", keyword: "keyword", monospace: "cell" };
const NAMES = new RegExp(String.raw`(?<![\p{L}\p{N}_])${NAME}`, "gu");
// A comment with columns in it keeps letters of one width.
const TABULATED = / {3}|\t/;
// No variable can follow a value, so there these are keywords. Anywhere else they are names like any other.
const JOINING_WORDS = new Set("and or where on from to axisymmetric vs over step points log linear of".split(" "));
// These are keywords where a value follows them.
const LEADING_HERE = /^(?:not(?=\s+[\p{L}\p{N}_(])|title(?=\s*")|rows(?=\s+of\b))/u;
const PLACE_HERE = /^(?:rest|sides)(?=\s*(?::|or\b|and\b))/;

function token(stream, state) {
  if (stream.sol()) {
    const code = state.isInComment ? "" : stream.string.split(/\/[/*]/)[0];
    const block = state.blocks.at(-1);
    followBlocks(state.blocks, code);
    Object.assign(state, { block, opens: opening(code), hasCode: false, followsValue: false });
    if (block === "table" && state.blocks.at(-1) === "table" && stream.match(/^.+/)) return "monospace";
  }
  if (state.isInComment || stream.match("/*")) {
    state.isInComment = !stream.match(/^.*?\*\//);
    if (state.isInComment) stream.skipToEnd();
    return "comment";
  }
  if (stream.eatSpace()) return null;
  const kind = kindOf(stream, state);
  state.hasCode = true;
  state.followsValue = kind !== "keyword" && /[\p{L}\p{N}_')\]"%′″]$/u.test(stream.current());
  return kind;
}

function kindOf(stream, { block, opens, hasCode, followsValue }) {
  if (stream.match(/^\/\/@\s*\w*/)) return "keyword";
  if (stream.match(/^\/\/.*/))
    return hasCode ? "lineComment" : TABULATED.test(stream.current()) ? "comment" : "docComment";
  if (stream.match(/^"[^"]*"?/)) return "string";
  if (!hasCode && (stream.match(KEYWORD_HERE) || (opens && stream.match(opens)))) return "keyword";
  if (block === "section" && stream.match(hasCode ? PLACE_HERE : SECTION_WORD_HERE)) return "keyword";
  if (stream.match(LEADING_HERE)) return "keyword";
  if (stream.match("..")) return null;
  if (stream.match(NUMBER_HERE)) return "number";
  if (stream.match(NAME_HERE)) {
    if (followsValue && JOINING_WORDS.has(stream.current())) return "keyword";
    return stream.match(/^\s*\(/, false) ? "macroName" : "variableName";
  }
  return stream.next() === "?" ? "keyword" : null;
}

export const worksheetLanguage = [
  StreamLanguage.define({
    token,
    startState: () => ({ isInComment: false, blocks: [] }),
    languageData: { wordChars: "'′″" },
  }),
  syntaxHighlighting(
    tagHighlighter([
      { tag: tags.comment, class: "comment" },
      { tag: tags.lineComment, class: "comment remark" },
      { tag: tags.docComment, class: "comment prose" },
      { tag: tags.keyword, class: "keyword" },
      { tag: tags.number, class: "numeral" },
      { tag: tags.string, class: "string" },
      { tag: tags.monospace, class: "cells" },
      { tag: tags.macroName, class: "call" },
    ]),
  ),
];

export const isInComment = (state, offset) => /comment/i.test(syntaxTree(state).resolveInner(offset, -1).name);

/**
 * The word that touches an offset, as `{ from, to, text, kind, place }`, or null in a comment or a string.
 * `place` is its line and column, as the server counts them.
 */
export function wordAt(state, offset) {
  const line = state.doc.lineAt(offset);
  const word = [...line.text.matchAll(NAMES)].find((match) => line.from + match.index + match[0].length >= offset);
  const from = word && line.from + word.index;
  const kind = word && from <= offset && KINDS[syntaxTree(state).resolveInner(from, 1).name];
  if (!kind) return null;
  const place = { line: line.number, column: Array.from(line.text.slice(0, word.index)).length + 1 };
  return { from, to: from + word[0].length, text: word[0], kind, place };
}
