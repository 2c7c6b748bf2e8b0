// The errors, warnings and notes, listed under the editor and marked on their lines.

import { button, byId, make, prose } from "./dom.js";
import { editor } from "./editor.js";

export function showMessages({ messages }) {
  const marks = messages.flatMap(({ severity, text, spans }) =>
    spans
      .filter((span) => !span.file)
      .map((span) => ({ ...span, severity, text, solvedText: editor.lines[span.line - 1]?.text })),
  );
  editor.mark(marks);
  byId("messages").replaceChildren(...messages.map(item));
}

function item({ severity, text, spans, help }) {
  return make(
    "li",
    { className: severity },
    make("p", {}, make("strong", {}, severity), " ", ...prose(text)),
    spans.length > 0 && make("p", { className: "places" }, ...spans.map(place)),
    ...help.map((advice) => make("p", { className: "help" }, ...prose(advice))),
  );
}

function place(span) {
  const link = span.file ? `${span.file}, line ${span.line}` : button(`line ${span.line}`, () => editor.select(span));
  return make("span", {}, link, " ", make("code", {}, span.marked), ` ${span.label}`);
}
