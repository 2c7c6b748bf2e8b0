// Solves the text as it changes. An answer is shown as current only while the text is the one that it was found for.

import { byId, wait } from "./dom.js";
import { editor } from "./editor/editor.js";
import { ask, send } from "./server.js";

// A sheet is solved after a pause in typing, which is the long one if its last solve took longer. In milliseconds.
const SHORT_PAUSE = 30;
const LONG_PAUSE = 500;
// A half-typed line is nearly always wrong, so errors wait for a longer pause.
const ERROR_PAUSE = 700;
// Work that is no longer wanted gets this long to finish, since stopping it costs a warm worker.
const PATIENCE = 1500;
const PROGRESS_INTERVAL = 400;
const WATCH_INTERVAL = 1500;

let pathOf = null;
let tableOptions = null;
// Counts the changes to the text. `lastEdit` is the latest one that was not a slider's.
let edition = 0;
let lastEdit = 0;
let pause = SHORT_PAUSE;
let timer = null;
let queue = Promise.resolve();
let running = null;
let sketching = Promise.resolve();

export const solver = {
  /** Gets `answer`, with the answer as its detail. During a drag, that may be a few moves behind the text.
   * Ahead of that it gets `sketch`, with the outlines of any sections. */
  events: new EventTarget(),

  /** The answer for the text as it stands, with the sheet that was sent, or else null. */
  current: null,

  /** `path` gives the sheet's file, and `options` which part of the table to send with each answer. */
  start(path, options) {
    [pathOf, tableOptions] = [path, options];
    editor.events.addEventListener("change", ({ detail }) => solveSoon(detail));
    byId("solve").onclick = this.solve;
    byId("cancel").onclick = cancel;
    setInterval(watchFiles, WATCH_INTERVAL);
  },

  /** Solves at once, whether or not the text has changed. */
  solve: () => solveSoon({}),

  /** Asks more about the current answer. Null if there is none, the text changed, or work was cancelled. */
  async fetch(action, options = {}, isNeeded = () => true) {
    const own = edition;
    const isWanted = () => own === edition && isNeeded();
    const reply = this.current && (await enqueue({ ...this.current.sheet, action, ...options }, isWanted));
    return isWanted() ? reply : null;
  },

  /** The text as it stands, solved and written as a file. Later changes to the text do not stop it. */
  download: (suffix, views, byline) => enqueue({ ...sheetNow(), action: "download", suffix, views, byline }),

  rename: (name, newName, place) => enqueue({ ...sheetNow(), action: "rename", name, newName, ...place }),
};

const sheetNow = () => ({ text: editor.text, path: pathOf() });

function show(state, text) {
  document.body.dataset.state = state;
  document.body.classList.toggle("stale", !solver.current);
  byId("status").textContent = text;
}

function solveSoon({ isTyped = false, drag = null }) {
  edition++;
  if (!drag) lastEdit = edition;
  solver.current = null;
  show("solving", "Solving…");
  clearTimeout(timer);
  const errorsDue = performance.now() + (isTyped ? ERROR_PAUSE : 0);
  // A quick solve keeps up with a slider by itself.
  if (!drag || pause === LONG_PAUSE) sketch();
  timer = setTimeout(() => solveNow(errorsDue, drag), isTyped ? pause : 0);
}

async function solveNow(errorsDue, drag) {
  const own = edition;
  const sheet = sheetNow();
  if (running && !running.isDownload) {
    const { controller, started } = running;
    setTimeout(() => controller.abort(), started + PATIENCE - performance.now());
  }
  try {
    await sketching;
    const started = performance.now();
    const options = tableOptions();
    const reply = await enqueue({ ...sheet, ...options, action: "refresh" }, () => own === edition);
    if (!reply) return;
    const took = performance.now() - started;
    pause = took < LONG_PAUSE ? SHORT_PAUSE : LONG_PAUSE;
    if (reply.messages.some(({ severity }) => severity === "error")) await wait(errorsDue - performance.now());
    // A slider moves faster than a sheet is solved, so an answer that it has overtaken is still worth showing.
    if (own < lastEdit) return;
    const answer = { ...reply, sheet, options, drag };
    if (own === edition) {
      solver.current = answer;
      show(answer.state, answer.summary);
    }
    solver.events.dispatchEvent(new CustomEvent("answer", { detail: answer }));
  } catch (problem) {
    if (own === edition) show("failed", `Not solved: ${problem.message}`);
  }
}

/** Outlines take no solve, and so wait neither for a pause nor for a solve that is running. */
function sketch() {
  if (!editor.lines.some(({ block }) => block === "section")) return;
  const own = edition;
  sketching = sketching.then(async () => {
    const detail = own === edition ? await ask("work", { ...sheetNow(), action: "sketch" }).catch(() => []) : [];
    if (own === edition && detail.length) solver.events.dispatchEvent(new CustomEvent("sketch", { detail }));
  });
}

/** An answer also rests on the files that its sheet reads, or looks for in vain. */
async function watchFiles() {
  const answer = solver.current;
  const names = Object.keys(answer?.files ?? {});
  if (!names.length || document.hidden) return;
  const stamps = await ask("stamps", { path: answer.sheet.path, names }).catch(() => answer.files);
  if (answer === solver.current && names.some((name) => stamps[name] !== answer.files[name])) solver.solve();
}

function cancel() {
  clearTimeout(timer);
  running?.controller.abort();
  if (solver.current) return;
  lastEdit = ++edition;
  show("cancelled", "Cancelled");
}

/** One request at a time, so that all go to the worker that holds the results. Null if it is not wanted by its turn. */
function enqueue(question, isWanted = () => true) {
  const turn = queue.then(() => (isWanted() ? run(question) : null));
  queue = turn.catch(() => null);
  return turn;
}

async function run(question) {
  const job = crypto.randomUUID();
  const controller = new AbortController();
  const isDownload = question.action === "download";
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
