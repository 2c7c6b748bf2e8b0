// The working, step by step. The server writes it, and escapes all of the sheet's text in it.

import { byId, keepsOutdated, placeholder } from "../dom.js";
import { solver } from "../solver.js";

const view = byId("steps");
let latest = null;

/** The name and the date, which the printed working and the report carry. */
export const byline = () =>
  ["author", "date"]
    .map((id) => byId(id).value.trim())
    .filter(Boolean)
    .join(", ");

export function setUpWorking() {
  solver.events.addEventListener("answer", refresh);
  byId("working").addEventListener("shown", refresh);
  byId("steps-for").oninput = refresh;
  byId("print").onclick = () => print();
  addEventListener("beforeprint", () => {
    byId("byline").textContent = byline();
  });
}

async function refresh() {
  if (byId("working").hidden || !solver.current || keepsOutdated(view, solver.current, ".step")) return;
  const own = Symbol();
  latest = own;
  try {
    const reply = await solver.fetch("steps", { filter: byId("steps-for").value }, () => own === latest);
    if (reply?.html) view.innerHTML = reply.html;
    else if (reply) view.replaceChildren(placeholder("There is no working to show."));
  } catch (problem) {
    if (own === latest) view.replaceChildren(placeholder(problem.message));
  }
}
