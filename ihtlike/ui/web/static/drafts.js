// Unsaved text, kept in the browser's storage. A tab holds a lock on the draft that it is editing, so that two tabs
// never share one, and a draft with no lock is one that was left behind.

import { attempt } from "./dom.js";

const PREFIX = "ihtlike-draft:";

let root = null;
let own = null;
let release = () => {};

export const drafts = {
  setRoot(folder) {
    root = folder;
  },

  /** The draft that this tab was editing before it was reloaded. */
  beforeReload() {
    const isReload = ["reload", "back_forward"].includes(performance.getEntriesByType("navigation")[0]?.type);
    return isReload ? attempt(() => read(sessionStorage.getItem(PREFIX))) : null;
  },

  /** This folder's drafts that no tab is editing, newest first. */
  async leftBehind() {
    const held = (await navigator.locks.query().catch(() => ({ held: [] }))).held.map((lock) => lock.name);
    const keys = attempt(() => Object.keys(localStorage)) ?? [];
    const free = keys.filter((key) => key.startsWith(PREFIX) && key !== own && !held.includes(lockFor(key)));
    return free
      .map((key) => attempt(() => read(key)))
      .filter(Boolean)
      .sort((a, b) => b.time - a.time);
  },

  /** Leaves the present draft behind, and starts another. */
  begin() {
    release();
    own = newKey();
    const held = new Promise((resolve) => (release = resolve));
    navigator.locks.request(lockFor(own), () => held).catch(() => {});
    attempt(() => sessionStorage.setItem(PREFIX, own));
  },

  /** Stores this tab's draft. False if the browser has no room. */
  keep: (draft) => write(own, draft),

  /** Stores a text that is about to be replaced. False if the browser has no room. */
  setAside: (draft) => write(newKey(), { ...draft, isAside: true }),

  remove: (key = own) => attempt(() => localStorage.removeItem(key)),
};

const newKey = () => PREFIX + crypto.randomUUID();

/** A tab left over from an earlier server cannot save, so its lock, which names that server, does not count. */
const lockFor = (key) => `${key} ${document.baseURI}`;

function read(key) {
  const draft = JSON.parse(localStorage.getItem(key));
  return draft?.root === root ? { ...draft, key } : null;
}

function write(key, draft) {
  return attempt(() => localStorage.setItem(key, JSON.stringify({ ...draft, root, time: Date.now() }))) !== null;
}
