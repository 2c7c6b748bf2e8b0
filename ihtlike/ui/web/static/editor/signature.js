// Shows, under the editor, the function whose arguments are being typed.

import { EditorView } from "../bundled/codemirror.js";
import { byId, make } from "../dom.js";
import { isInComment } from "./language.js";
import { NAME } from "./tokens.js";

const MARKS = new RegExp(String.raw`"[^"]*"?|(${NAME})\s*\(|[()[\],]`, "gu");
const LOOK_BACK = 1000;

export function signatures(functions) {
  const byName = new Map(functions.map((entry) => [entry.name.toLowerCase(), entry]));
  return EditorView.updateListener.of(({ state, view }) => {
    const { head } = state.selection.main;
    const before = state.sliceDoc(Math.max(state.doc.lineAt(head).from, head - LOOK_BACK), head);
    const calls = view.hasFocus && !isInComment(state, head) ? openCalls(before) : [];
    const call = calls.findLast(({ name }) => byName.has(name));
    byId("signature").replaceChildren(...(call ? described(byName.get(call.name), call.argument) : []));
  });
}

/** The brackets that are still open, outermost first, each with its function's name and the count of its commas. */
function openCalls(code) {
  const open = [];
  for (const [mark, name] of code.matchAll(MARKS)) {
    if (mark.startsWith('"')) continue;
    if (mark === ")" || mark === "]") open.pop();
    else if (mark !== ",") open.push({ name: name?.toLowerCase(), argument: 0 });
    else if (open.length) open.at(-1).argument++;
  }
  return open;
}

function described({ signature, summary, details }, argument) {
  const [, name, list] = signature.match(/^(.*?)\((.*)\)$/) ?? [signature, signature, ""];
  const parameters = list.split(", ");
  const parts = parameters.flatMap((text, at) => [at ? ", " : "", at === argument ? make("b", {}, text) : text]);
  const own = details.find((line) =>
    line
      .split(":")[0]
      .split(/[\s,]+/)
      .includes(parameters[argument]),
  );
  return [make("code", {}, `${name}(`, ...parts, ")"), " ", own ?? summary];
}
