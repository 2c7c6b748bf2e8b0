// The sheet that is open: its file, its unsaved text, and what happens when the two part ways.

import { byId, dismiss, notify } from "./dom.js";
import { drafts } from "./drafts.js";
import { editor } from "./editor/editor.js";
import { ask, CONFLICT, REFUSED } from "./server.js";

const WATCH_INTERVAL = 1500;

// `path` is null until the sheet is first saved. `version` identifies the bytes that the text started from, and is
// null if there were none. `saved` is the text that needs no saving. `noticed` is the last version reported.
let sheet = { path: null, name: "", version: null, saved: "", noticed: null };
let isKept = true;
let keeping = null;
let saving = null;

export const file = {
  /** Gets `open` before another sheet is shown, and `rename` after it is saved under another name. */
  events: new EventTarget(),

  get path() {
    return sheet.path;
  },

  get name() {
    return sheet.name;
  },

  /** Opens what this tab had before a reload, or else what the address or the command line names. */
  async start(firstPath) {
    editor.events.addEventListener("change", () => sheet.name && keepDraft());
    addEventListener("beforeunload", (event) => isKept || event.preventDefault());
    setInterval(watch, WATCH_INTERVAL);
    const address = new URLSearchParams(location.search);
    const [path, example] = [address.get("file") ?? firstPath, address.get("example")];
    const draft = (await drafts.beforeReload()) ?? (path || example ? null : await lastDraft(null));
    if (draft) await this.restore(draft);
    else if (example) await this.openExample(example);
    else if (path) await this.open(path);
    if (!sheet.name) this.create();
    await drafts.handOver();
  },

  create(name = "untitled.iht", text = "") {
    show({ path: null, name, version: null, saved: text }, text);
  },

  async openExample(name) {
    try {
      const { text } = await ask("example", { name });
      show({ path: null, name, version: null, saved: text, isExample: true }, text);
    } catch (problem) {
      notify("file", `Not opened: ${problem.message}`);
    }
  },

  async open(path) {
    const draft = await lastDraft(path);
    if (draft) return this.restore(draft);
    if (path === sheet.path) return;
    try {
      const { text, version } = await ask("read", { path });
      show({ path, name: path, version, saved: text }, text);
    } catch (problem) {
      notify("file", `Not opened: ${problem.message}`);
    }
  },

  async restore({ key, path, name, version, text }) {
    const disk = path && (await ask("read", { path }).catch(() => null));
    const isSaved = disk?.text === text;
    if (!show({ path, name, version: isSaved ? disk.version : version, saved: disk?.text ?? "" }, text)) return;
    if (!isSaved) notify("file", "Your unsaved text is restored.", disk ? { "Use the saved file": useDisk } : {});
    if (await keepDraft()) drafts.remove(key);
    await watch();
  },

  save: () => (sheet.path ? saveOver(sheet.version) : file.askName()),

  askName() {
    const field = byId("save-form").elements.path;
    field.value = sheet.name;
    byId("save-problem").textContent = "";
    byId("save-dialog").showModal();
    field.select();
  },

  /** Never replaces another file. Throws if the sheet was not saved. */
  async saveAs(name) {
    const path = /\.(iht|txt)$/i.test(name) || name === sheet.path ? name : `${name}.iht`;
    if (path === sheet.path) return this.save();
    await write(path, null);
    this.events.dispatchEvent(new Event("rename"));
  },
};

const isUnsaved = () => editor.text !== sheet.saved;

const lastDraft = async (path) => (await drafts.leftBehind()).find((draft) => draft.path === path && !draft.isAside);

function show(opened, text) {
  if (!isKept && !confirm(`Your changes to ${sheet.name} could not be kept. Discard them?`)) return false;
  // The first sheet takes a moment to arrive, and the editor does not wait for it.
  const typedEarly = sheet.name ? "" : editor.text;
  sheet = { ...opened, noticed: opened.version };
  drafts.begin();
  dismiss("file");
  file.events.dispatchEvent(new Event("open"));
  editor.load(text);
  if (typedEarly) editor.typeAtEnd(typedEarly);
  updateAddress();
  return true;
}

function updateAddress() {
  const address = new URL(location);
  address.searchParams.set("file", sheet.path ?? "");
  if (sheet.isExample) address.searchParams.set("example", sheet.name);
  else address.searchParams.delete("example");
  history.replaceState(null, "", address);
}

const draftOf = (text, version) => ({ path: sheet.path, name: sheet.name, version, text });

/** Resolves to whether the text is safe. Until then it counts as not being so. */
async function keepDraft() {
  const own = isUnsaved() ? drafts.keep(draftOf(editor.text, sheet.version)) : drafts.remove();
  [keeping, isKept] = [own, !isUnsaved()];
  byId("file-name").textContent = sheet.name;
  byId("file-state").textContent = isUnsaved() ? "Unsaved" : sheet.version ? "Saved" : "";
  byId("file-state").className = isUnsaved() ? "unsaved" : "";
  document.title = `${isUnsaved() ? "• " : ""}${sheet.name} – ihtlike`;
  const isSafe = isKept || (await own);
  if (own !== keeping) return isSafe;
  isKept = isSafe;
  if (!isSafe) byId("file-state").textContent = "Unsaved, and no copy could be kept";
  return isSafe;
}

async function write(path, version) {
  const [own, text] = [sheet, editor.text];
  const written = await ask("save", { path, text, version });
  if (own !== sheet) return;
  sheet = { path: written.path, name: written.path, version: written.version, saved: text, noticed: written.version };
  if (written.note) notify("file", written.note);
  else dismiss("file");
  keepDraft();
  updateAddress();
}

async function saveOver(version) {
  // A second press must not meet the first one's file as a change on disk.
  if (saving) return saving.then(file.save);
  saving = write(sheet.path, version).catch((problem) => {
    if (problem.status === CONFLICT) reportConflict("Not saved: ");
    else notify("file", `Not saved: ${problem.message}`);
  });
  await saving;
  saving = null;
}

/** Follows the file on disk while there is nothing to lose, and otherwise asks. */
async function watch() {
  const own = sheet;
  if (!own.path || saving || document.hidden) return;
  const disk = await ask("read", { path: own.path, known: own.noticed }).catch(asUnreadable);
  if (own !== sheet || saving || !disk || disk.version === sheet.noticed) return;
  sheet.noticed = disk.version;
  if (disk.version === null || disk.problem) {
    Object.assign(sheet, { version: null, saved: "" });
    if (disk.problem) notify("file", `This text is no longer on disk: ${disk.problem}`, { "Save as…": file.askName });
    else notify("file", `${sheet.name} is no longer on disk. Save to write it again.`);
    keepDraft();
  } else if (isUnsaved() && disk.text !== editor.text) {
    reportConflict("");
  } else {
    const isOther = disk.text !== editor.text;
    follow(disk);
    if (isOther) notify("file", `${sheet.name} changed on disk, and was reloaded. Undo brings back the text before.`);
  }
}

/** A file that is there but cannot be read has its problem for a version, so that it is reported once. */
const asUnreadable = ({ status, message }) => (status === REFUSED ? { version: message, problem: message } : null);

function follow({ text, version }) {
  sheet = { ...sheet, version, saved: text, noticed: version };
  dismiss("file");
  editor.rewrite(text);
  keepDraft();
}

function reportConflict(preface) {
  const text = `${preface}${sheet.name} has changed on disk. The version that you do not choose is kept under Open.`;
  notify("file", text, { "Save mine": useMine, "Use the disk's": useDisk, "Save mine as…": file.askName });
}

/** Passes the file on disk to an action, once the version that `lose` picks is safe. */
async function settle(lose, action) {
  const own = sheet;
  try {
    const disk = await ask("read", { path: own.path });
    if (own !== sheet) return;
    const lost = lose(disk);
    const isSafe = !lost || (await drafts.setAside(draftOf(lost, null)));
    if (isSafe || confirm("The other version could not be kept. Discard it?")) await action(disk);
  } catch (problem) {
    notify("file", `Nothing was changed: ${problem.message}`);
  }
}

const useMine = () =>
  settle(
    (disk) => disk.text,
    (disk) => saveOver(disk.version),
  );

const useDisk = () => settle(() => editor.text, follow);
