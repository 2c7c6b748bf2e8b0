// Unsaved text. The server keeps it, so that it is found from any port. Until the server has taken it, it waits in the
// browser's storage. A tab holds a lock on the draft that it is editing, so that two tabs never share one, and a draft
// with no lock is one that was left behind.

import { attempt, wait } from "./dom.js";
import { ask } from "./server.js";

const PREFIX = "ihtlike-draft:";
// In milliseconds, so that typing does not write to the disk at each key.
const SENDING_INTERVAL = 200;

let root = null;
let own = null;
let release = () => {};
// What the server has yet to hear, by key. Null stands for a draft to remove.
const unsent = new Map();
let sending = null;

export const drafts = {
  setRoot(folder) {
    root = folder;
  },

  /** The draft that this tab was editing before it was reloaded. */
  async beforeReload() {
    const isReload = ["reload", "back_forward"].includes(performance.getEntriesByType("navigation")[0]?.type);
    const key = isReload && attempt(() => sessionStorage.getItem(PREFIX));
    return key ? (await all()).find((draft) => PREFIX + draft.key === key) : undefined;
  },

  /** This folder's drafts that no tab is editing, newest first. */
  async leftBehind() {
    const held = await heldLocks();
    return (await all()).filter(({ key }) => key !== own && !held.includes(lockFor(key)));
  },

  /** Gives the server whatever closed tabs have left in the browser's storage. */
  async handOver() {
    const held = await heldLocks();
    for (const draft of waiting()) if (!held.includes(lockFor(draft.key))) put(draft.key, draft);
  },

  /** Leaves the present draft behind, and starts another. */
  begin() {
    release();
    own = crypto.randomUUID();
    const held = new Promise((resolve) => (release = resolve));
    navigator.locks.request(lockFor(own), () => held).catch(() => {});
    attempt(() => sessionStorage.setItem(PREFIX, PREFIX + own));
  },

  /** Stores this tab's draft. Resolves to false if neither the browser nor the server could take it. */
  keep: (draft) => put(own, { ...draft, time: Date.now() }),

  /** Stores a text that is about to be replaced, and resolves likewise. */
  setAside: (draft) => put(crypto.randomUUID(), { ...draft, isAside: true, time: Date.now() }),

  remove: (key = own) => put(key, null),
};

/** A tab left over from an earlier server cannot save, so its lock, which names that server, does not count. */
const lockFor = (key) => `${key} ${document.baseURI}`;

const heldLocks = async () => (await navigator.locks.query().catch(() => ({ held: [] }))).held.map((lock) => lock.name);

/** This folder's drafts in the browser's storage. */
function waiting() {
  const keys = (attempt(() => Object.keys(localStorage)) ?? []).filter((key) => key.startsWith(PREFIX));
  const read = (key) => ({ ...attempt(() => JSON.parse(localStorage.getItem(key))), key: key.slice(PREFIX.length) });
  return keys.map(read).filter((draft) => draft.root === root);
}

/** The browser is asked first, since a draft leaves it only once the server has it. */
async function all() {
  const [here, pending] = [waiting(), new Map(unsent)];
  const kept = (await ask("drafts").catch(() => [])).map(({ path, version, is_aside, ...rest }) => ({
    ...rest,
    path: path || null,
    version: version || null,
    isAside: is_aside,
  }));
  const byKey = new Map([...[...kept, ...here].map((draft) => [draft.key, draft]), ...pending]);
  const found = [...byKey].filter(([, draft]) => draft).map(([key, draft]) => ({ ...draft, key }));
  return found.sort((one, other) => other.time - one.time);
}

async function put(key, draft) {
  unsent.delete(key);
  unsent.set(key, draft);
  sending ??= send();
  const store = () => localStorage.setItem(PREFIX + key, JSON.stringify({ ...draft, root }));
  if (draft && attempt(store) !== null) return true;
  attempt(() => localStorage.removeItem(PREFIX + key));
  await sending;
  return !unsent.has(key);
}

/** In order, so that a draft is never removed before the one that takes its place has arrived. */
async function send() {
  try {
    while (unsent.size) {
      const [[key, draft]] = unsent;
      await ask("keep", { key, draft });
      if (unsent.get(key) === draft) {
        unsent.delete(key);
        attempt(() => localStorage.removeItem(PREFIX + key));
      } else {
        await wait(SENDING_INTERVAL);
      }
    }
  } catch {
    // What was not sent goes with the next change, or from the browser's storage when a page next opens.
  }
  sending = null;
}
