// A variable's name among the results, which leads to its line.

import { make } from "../dom.js";
import { editor } from "../editor/editor.js";

export function linkTo(name, line) {
  if (!line) return name;
  const onclick = () => editor.goToLine(line);
  // The arrow keys move among these, so that Tab need not visit each.
  return make(
    "button",
    { type: "button", className: "link", title: `Go to line ${line}`, tabIndex: -1, onclick },
    name,
  );
}
