// Ctrl+/ switches lines off and on, which is how an input is traded for another. CodeMirror's own command would take
// a directive for a comment, and strip its slashes.

const COMMENTED = /^(\s*)(\/\/(?!@) ?)/;

export function toggleComments(view) {
  const { doc, selection } = view.state;
  const { from, to } = selection.main;
  const lines = [];
  // A selection that ends at the start of a line does not take that line in.
  for (let at = doc.lineAt(from).number; at <= doc.lineAt(Math.max(from, to - 1)).number; at++) {
    if (doc.line(at).text.trim()) lines.push(doc.line(at));
  }
  const areOff = lines.every((line) => COMMENTED.test(line.text));
  view.dispatch({ changes: lines.map(areOff ? switchOn : (line) => ({ from: line.from, insert: "// " })) });
  return true;
}

function switchOn(line) {
  const [whole, indent] = line.text.match(COMMENTED);
  return { from: line.from + indent.length, to: line.from + whole.length };
}
