// The errors, warnings and notes, listed under the editor and marked on their lines.

import { keymap, lintGutter, nextDiagnostic, setDiagnostics } from "../bundled/codemirror.js";
import { button, byId, make, prose } from "../dom.js";
import { editor } from "../editor/editor.js";
import { solver } from "../solver.js";

const SEVERITIES = { error: "error", warning: "warning", note: "info" };

/** Returns the editor's part of it. */
export function setUpMessages() {
  solver.events.addEventListener("answer", ({ detail: answer }) => {
    const marks = answer.messages.flatMap((message) => diagnostics(message, answer));
    editor.view.dispatch(setDiagnostics(editor.view.state, marks));
    byId("messages").replaceChildren(...answer.messages.map((message) => item(message, answer)));
  });
  const keys = [
    { key: "F8", run: nextDiagnostic },
    { key: "Mod-.", run: applyNearestFix },
  ];
  return [lintGutter(), keymap.of(keys)];
}

/** A fix's places mean nothing once the text has changed. */
function apply(fix, answer) {
  if (answer.sheet.text === editor.text) editor.applyFix(fix);
}

function applyNearestFix({ state }) {
  const here = state.doc.lineAt(state.selection.main.head).number;
  const distance = (fix) => Math.abs(fix.replacements[0].line - here);
  const fixes = solver.current?.messages.flatMap((message) => message.fixes) ?? [];
  if (fixes.length) editor.applyFix(fixes.sort((one, other) => distance(one) - distance(other))[0]);
  return true;
}

function diagnostics({ severity, text, spans, help, fixes }, answer) {
  const actions = fixes.map((fix) => ({ name: fix.label, apply: () => apply(fix, answer) }));
  const renderMessage = () => make("div", {}, make("p", {}, ...prose(text)), ...help.map(advice));
  const own = spans.filter((span) => !span.file);
  return own.map((span) => ({
    ...editor.rangeOf(span),
    severity: SEVERITIES[severity],
    message: text,
    renderMessage,
    actions,
  }));
}

const advice = (text) => make("p", { className: "help" }, ...prose(text).map(withoutCommand));

/** What a command would list in a terminal is a page of the manual here. */
function withoutCommand(part) {
  const page = part.textContent?.match(/^ihtlike (materials|functions)$/)?.[1];
  return page ? make("a", { href: `help/${page}.md`, target: "_blank" }, `the manual's page of ${page}`) : part;
}

function item({ severity, code, text, spans, help, fixes }, answer) {
  const buttons = fixes.map((fix) =>
    Object.assign(
      button(fix.label, () => apply(fix, answer)),
      { className: "fix" },
    ),
  );
  return make(
    "li",
    { className: severity },
    make("p", {}, make("strong", {}, severity), " ", ...prose(text), " ", explanation(code)),
    spans.length > 0 && make("p", { className: "places" }, ...spans.map(place)),
    ...help.map(advice),
    ...buttons,
  );
}

function explanation(code) {
  const properties = { className: "code", target: "_blank", title: "What this message means" };
  return make("a", { ...properties, href: `help/messages.md#${code}` }, code);
}

function place(span) {
  const go = () => editor.select(editor.rangeOf(span));
  const link = span.file ? `${span.file}, line ${span.line}` : button(`line ${span.line}`, go);
  return make("span", {}, link, " ", make("code", {}, span.marked), ` ${span.label}`);
}
