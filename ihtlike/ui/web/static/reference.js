// The function reference.

import { button, byId, make, placeholder } from "./dom.js";
import { editor } from "./editor.js";

export function setUpReference(functions) {
  const show = () => {
    const words = byId("search").value.toLowerCase().split(/\s+/);
    const found = functions.filter((entry) => {
      const text = Object.values(entry).join(" ").toLowerCase();
      return words.every((word) => text.includes(word));
    });
    const topics = [...new Set(found.map((entry) => entry.topic))];
    const parts = topics.flatMap((topic) => [
      make("h3", {}, topic),
      ...found.filter((entry) => entry.topic === topic).map(item),
    ]);
    byId("reference").replaceChildren(...(parts.length ? parts : [placeholder("No function matches.")]));
  };
  byId("search").oninput = show;
  show();
}

function item({ signature, summary, details }) {
  const insert = () => editor.type(editor.area.selectionStart, editor.area.selectionEnd, signature);
  return make(
    "details",
    {},
    make("summary", {}, make("code", {}, signature), make("span", {}, summary)),
    ...details.map((line) => make("p", {}, line)),
    button("Insert", insert),
  );
}
