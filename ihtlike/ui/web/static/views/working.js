// The working, step by step. The server writes it, and escapes all of the sheet's text in it.

import { byId, keepsOutdated, placeholder } from "../dom.js";
import { solver } from "../solver.js";

const view = byId("steps");
let latest = null;

export function setUpWorking() {
  solver.events.addEventListener("answer", refresh);
  byId("working").addEventListener("shown", refresh);
  byId("steps-for").oninput = refresh;
}

export function forgetWorking() {
  byId("steps-for").value = "";
  view.replaceChildren();
}

async function refresh() {
  if (byId("working").hidden || !solver.current || keepsOutdated(view, solver.current, ".step")) return;
  const own = Symbol();
  latest = own;
  view.classList.add("waiting");
  try {
    const reply = await solver.fetch("steps", { filter: byId("steps-for").value }, () => own === latest);
    if (!reply) return;
    if (reply.html) view.innerHTML = reply.html;
    else view.replaceChildren(placeholder("There is no working to show."));
  } catch (problem) {
    if (own !== latest) return;
    view.replaceChildren(placeholder(`No working: ${problem.message}`));
  }
  view.classList.remove("waiting");
}
