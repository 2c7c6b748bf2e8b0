// Solves the text as it changes. An answer is shown as current only while the text is the one that it was found for.

import { byId } from "./dom.js";
import { editor } from "./editor.js";
import { ask, send } from "./server.js";

const TYPING_PAUSE = 350;
// Work that is no longer wanted gets this long to finish, since stopping it costs a warm worker.
const PATIENCE = 1500;
const PROGRESS_INTERVAL = 400;

let pathOf = null;
let edition = 0;
let timer = null;
let queue = Promise.resolve();
let running = null;

export const solver = {
  /** Gets `answer` when `current` is new. */
  events: new EventTarget(),

  /** The answer for the text as it stands, with the sheet that was sent, or else null. */
  current: null,

  start(path) {
    pathOf = path;
    editor.events.addEventListener("change", ({ detail }) => solveAfter(detail.isTyped ? TYPING_PAUSE : 0, false));
    byId("solve").onclick = this.solve;
    byId("cancel").onclick = cancel;
  },

  /** Solves from the start, reading included files again. */
  solve: () => solveAfter(0, true),

  /** The table or the figures of the current answer. Null if the text changed or work was cancelled. */
  async fetch(action, options = {}, isNeeded = undefined) {
    return this.current && enqueue({ ...this.current.sheet, action, ...options }, isNeeded);
  },

  /** The text as it stands, solved and written as a file. Later changes to the text do not stop it. */
  download: (suffix) => enqueue({ text: editor.text, path: pathOf(), action: "download", suffix }),
};

function show(state, text) {
  document.body.dataset.state = state;
  document.body.classList.toggle("stale", !solver.current);
  byId("status").textContent = text;
}

function solveAfter(delay, isFresh) {
  edition++;
  solver.current = null;
  show("solving", "Solving…");
  clearTimeout(timer);
  timer = setTimeout(() => solveNow(isFresh), delay);
}

async function solveNow(isFresh) {
  const own = edition;
  const sheet = { text: editor.text, path: pathOf() };
  if (running && !running.isDownload) {
    const { controller, started } = running;
    setTimeout(() => controller.abort(), started + PATIENCE - performance.now());
  }
  try {
    const answer = await enqueue({ ...sheet, action: "solve", isFresh });
    if (own !== edition || !answer) return;
    solver.current = { ...answer, sheet };
    show(answer.state, answer.summary);
    solver.events.dispatchEvent(new Event("answer"));
  } catch (problem) {
    if (own === edition) show("failed", `Not solved: ${problem.message}`);
  }
}

function cancel() {
  edition++;
  clearTimeout(timer);
  running?.controller.abort();
  if (!solver.current) show("cancelled", "Cancelled");
}

/** One request at a time, so that all go to the worker that holds the results. */
function enqueue(question, isNeeded = () => true) {
  const own = edition;
  const isDownload = question.action === "download";
  const isWanted = () => isDownload || (own === edition && isNeeded());
  const turn = queue.then(() => (isWanted() ? run(question, isDownload) : null));
  queue = turn.catch(() => null);
  return turn.then((reply) => (isWanted() ? reply : null));
}

async function run(question, isDownload) {
  const job = crypto.randomUUID();
  const controller = new AbortController();
  running = { controller, isDownload, started: performance.now() };
  const watch = setInterval(() => showProgress(job, controller), PROGRESS_INTERVAL);
  try {
    const response = await send("work", { ...question, job }, controller.signal);
    return await (isDownload ? response.blob() : response.json());
  } catch (problem) {
    if (controller.signal.aborted) return null;
    throw problem;
  } finally {
    clearInterval(watch);
    running = null;
    byId("cancel").hidden = byId("progress").hidden = true;
  }
}

async function showProgress(job, controller) {
  byId("cancel").hidden = byId("progress").hidden = false;
  const { activity, fraction } = await ask("progress", { job }).catch(() => ({}));
  if (running?.controller !== controller) return;
  if (fraction == null) byId("progress").removeAttribute("value");
  else byId("progress").value = fraction;
  if (activity && document.body.dataset.state === "solving") byId("status").textContent = `Solving: ${activity}…`;
}
