// A variable's name among the results, which leads to its line.

import { make } from "../dom.js";
import { editor } from "../editor/editor.js";

export function linkTo(name, line) {
  if (!line) return make("span", { className: "name", title: name }, name);
  const onclick = () => editor.goToLine(line);
  // The arrow keys move among these, so that Tab need not visit each.
  const properties = { type: "button", className: "link name", title: `${name}, on line ${line}`, tabIndex: -1 };
  return make("button", { ...properties, onclick }, name);
}
