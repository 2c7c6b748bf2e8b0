// Colours the worksheet language, and tells other features what kind of text stands at a place.

import { StreamLanguage, syntaxHighlighting, syntaxTree, tagHighlighter, tags } from "../bundled/codemirror.js";
import { NAME, NUMBER } from "./tokens.js";

const NAME_HERE = new RegExp(`^${NAME}`, "u");
const NUMBER_HERE = new RegExp(`^${NUMBER}`);
const KEYWORD_HERE = /^(?:(?:for|function)(?=\s+[\p{L}_])|end(?=\s*(?:$|\/[/*])))/u;
const NAMES = new RegExp(String.raw`(?<![\p{L}\p{N}_.])${NAME}`, "gu");
// A comment with columns in it keeps letters of one width.
const TABULATED = / {3}|\t/;
const DIRECTIVE_WORDS = new Set(["vs", "over", "step", "points", "log", "linear", "to", "title"]);

function token(stream, state) {
  if (stream.sol()) Object.assign(state, { isDirective: false, hasCode: false });
  if (state.isInComment || stream.match("/*")) {
    state.isInComment = !stream.match(/^.*?\*\//);
    if (state.isInComment) stream.skipToEnd();
    return "comment";
  }
  if (stream.eatSpace()) return null;
  const isFirst = !state.hasCode;
  state.hasCode = true;
  if (stream.match(/^\/\/@\s*\w*/)) {
    state.isDirective = true;
    return "keyword";
  }
  if (stream.match(/^\/\/.*/))
    return !isFirst ? "lineComment" : TABULATED.test(stream.current()) ? "comment" : "docComment";
  if (stream.match(/^"[^"]*"?/)) return "string";
  if (isFirst && stream.match(KEYWORD_HERE)) return "keyword";
  if (stream.match("..")) return null;
  if (stream.match(NUMBER_HERE)) return "number";
  if (stream.match(NAME_HERE)) {
    if (stream.match(/^\s*\(/, false)) return "macroName";
    return state.isDirective && DIRECTIVE_WORDS.has(stream.current()) ? "keyword" : "variableName";
  }
  stream.next();
  return null;
}

export const worksheetLanguage = [
  StreamLanguage.define({
    token,
    startState: () => ({ isInComment: false, isDirective: false, hasCode: false }),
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
      { tag: tags.macroName, class: "call" },
    ]),
  ),
];

export const isInComment = (state, offset) => /comment/i.test(syntaxTree(state).resolveInner(offset, -1).name);

/** The name that touches an offset, as `{ from, to, text, isCall }`, or null. */
export function nameAt(state, offset) {
  const line = state.doc.lineAt(offset);
  for (const match of line.text.matchAll(NAMES)) {
    const from = line.from + match.index;
    const to = from + match[0].length;
    if (from > offset) break;
    if (to < offset) continue;
    const kind = syntaxTree(state).resolveInner(from, 1).name;
    const isName = kind === "variableName" || kind === "macroName";
    return isName ? { from, to, text: match[0], isCall: kind === "macroName" } : null;
  }
  return null;
}
