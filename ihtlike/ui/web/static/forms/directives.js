// Reads and writes the sheet's directives, for the forms.

import { editor } from "../editor/editor.js";

/** The directives with these keywords. `start` and `end` are offsets into the sheet, and `text` follows the keyword. */
export function directives(...keywords) {
  const found = [];
  for (const line of editor.lines) {
    let start = line.start;
    for (const piece of line.pieces) {
      const match = piece.kind === "directive" && piece.text.trimEnd().match(/^\/\/@\s*(\w+)\s*(.*)/);
      if (match && keywords.includes(match[1])) {
        const [whole, keyword, text] = match;
        const [target, value = ""] = text.split(/=(.*)/).map((part) => part.trim());
        found.push({ keyword, text, target, value, start, end: start + whole.length, line });
      }
      start += piece.text.length;
    }
  }
  return found;
}

/** The last directive with a keyword that is about a name. */
export const existing = (keyword, name) => directives(keyword).findLast(({ target }) => target === name);

/** The change that writes `keyword name = value`, in place of any such directive for that name. */
export const setting = (keyword, name, value) => ({
  keyword,
  text: value && `${name} = ${value}`,
  replaces: existing(keyword, name),
});

/** Writes each directive over the one that it `replaces`, or else at the end of the sheet. With no text, it goes. */
export function setDirectives(settings) {
  const written = ({ keyword, text }) => `//@ ${keyword} ${text}`;
  const changes = settings
    .filter(({ replaces }) => replaces)
    .map(({ replaces: old, ...each }) =>
      each.text ? { from: old.start, to: old.end, insert: written(each) } : removal(old),
    );
  const added = settings.filter(({ replaces, text }) => text && !replaces).map((each) => `${written(each)}\n`);
  if (added.length) {
    const lineEnd = editor.text.endsWith("\n") ? "" : "\n";
    // A blank line parts the first directive from the equations.
    const gap = /(^|\n)(\/\/@.*)?\n$/.test(editor.text.slice(-1000) + lineEnd) ? "" : "\n";
    changes.push({ from: editor.text.length, insert: lineEnd + gap + added.join("") });
  }
  if (!changes.length) return;
  editor.change(changes);
  editor.reveal(Math.min(changes.at(-1).from, editor.text.length));
}

export const removeDirective = (directive) => editor.change(removal(directive));

function removal({ start, end, line }) {
  const isAlone = end - start === line.text.trim().length;
  const [from, to] = isAlone ? [line.start, line.start + line.text.length + 1] : [start, end];
  return { from, to: Math.min(to, editor.text.length) };
}
