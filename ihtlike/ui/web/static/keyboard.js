// Tabs, and the arrow keys in lists.

import { byId } from "./dom.js";

/** Lets two keys, and Home and End, move the focus among the elements of a container that match a selector. */
export function moveWithArrows(container, selector, [back, forward] = ["ArrowUp", "ArrowDown"], onMove = () => {}) {
  container.addEventListener("keydown", (event) => {
    const items = Array.from(container.querySelectorAll(selector)).filter((item) => item.checkVisibility());
    const at = items.indexOf(document.activeElement);
    const isTyping = event.target.matches("input");
    const ends = isTyping ? {} : { Home: 0, End: items.length - 1 };
    const target =
      items[{ ...ends, [back]: Math.max(at - 1, 0), [forward]: Math.min(at + 1, items.length - 1) }[event.key]];
    if (!target || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    target.focus();
    onMove(target);
  });
}

/** Shows a tab's panel, which then gets a `shown` event. */
export function showTab(id) {
  const chosen = document.querySelector(`[role=tab][aria-controls=${id}]`);
  for (const tab of chosen.parentElement.querySelectorAll("[role=tab]")) {
    Object.assign(tab, { ariaSelected: String(tab === chosen), tabIndex: tab === chosen ? 0 : -1 });
    byId(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
  }
  byId(id).dispatchEvent(new Event("shown"));
}

export function setUpTabs() {
  for (const tab of document.querySelectorAll("[role=tab][aria-controls]")) {
    tab.onclick = () => showTab(tab.getAttribute("aria-controls"));
    if (!tab.previousElementSibling) tab.click();
  }
  for (const list of document.querySelectorAll("[role=tablist]")) {
    moveWithArrows(list, "[role=tab]", ["ArrowLeft", "ArrowRight"], (tab) => tab.click());
  }
}
