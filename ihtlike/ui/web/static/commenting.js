// Ctrl+/ switches lines off and on, which is how an input is traded for another.

import { editor } from "./editor.js";

// A directive is not a comment, though it looks like one.
const COMMENTED = /^(\s*)\/\/(?!@) ?/;

export function setUpCommenting() {
  editor.area.addEventListener("keydown", (event) => {
    if (event.key !== "/" || !(event.ctrlKey || event.metaKey) || event.altKey) return;
    event.preventDefault();
    toggle();
  });
}

function toggle() {
  const { selectionStart, selectionEnd } = editor.area;
  // A selection that ends at the start of a line does not take that line in.
  const end = Math.max(selectionStart, selectionEnd - 1);
  const isChosen = ({ start, text }) => text.trim() !== "" && start <= end && start + text.length >= selectionStart;
  const chosen = new Set(editor.lines.filter(isChosen));
  const areOff = [...chosen].every(({ text }) => COMMENTED.test(text));
  const toggled = (text) => (areOff ? text.replace(COMMENTED, "$1") : `// ${text}`);
  editor.rewrite(editor.lines.map((line) => (chosen.has(line) ? toggled(line.text) : line.text)).join("\n"));
}
