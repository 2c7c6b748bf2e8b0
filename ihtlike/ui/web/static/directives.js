// Reads and writes the sheet's directives, for the forms.

import { editor } from "./editor.js";

/** The directives with these keywords. `start` and `end` are offsets into the sheet, and `text` follows the keyword. */
export function directives(...keywords) {
  const found = [];
  for (const [row, line] of editor.lines.entries()) {
    let start = line.start;
    for (const piece of line.pieces) {
      const match = piece.kind === "directive" && piece.text.trimEnd().match(/^\/\/@\s*(\w+)\s*(.*)/);
      if (match && keywords.includes(match[1])) {
        const [whole, keyword, text] = match;
        const [target, value = ""] = text.split(/=(.*)/).map((part) => part.trim());
        found.push({ keyword, text, target, value, start, end: start + whole.length, row, line });
      }
      start += piece.text.length;
    }
  }
  return found;
}

/** Writes each directive over the one that it `replaces`, or else at the end of the sheet. */
export function setDirectives(changes) {
  const written = ({ keyword, text }) => `//@ ${keyword} ${text}`;
  const replacing = changes.filter((change) => change.replaces).sort((a, b) => b.replaces.start - a.replaces.start);
  let sheet = editor.text;
  for (const change of replacing) {
    sheet = sheet.slice(0, change.replaces.start) + written(change) + sheet.slice(change.replaces.end);
  }
  const added = changes.filter((change) => !change.replaces);
  if (added.length) {
    if (!sheet.endsWith("\n")) sheet += "\n";
    if (!/(^|\n)(\/\/@.*)?\n$/.test(sheet)) sheet += "\n";
    sheet += added.map((change) => `${written(change)}\n`).join("");
  }
  editor.rewrite(sheet);
  editor.reveal(added.length ? editor.lines.length - 2 : replacing[0].replaces.row);
}

export function removeDirective({ start, end, line }) {
  const isAlone = end - start === line.text.trim().length;
  const [from, to] = isAlone ? [line.start, line.start + line.text.length + 1] : [start, end];
  editor.rewrite(editor.text.slice(0, from) + editor.text.slice(to));
}
