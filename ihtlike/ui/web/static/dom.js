// Small helpers for the page. Everything is built from nodes, never from HTML text, so a worksheet's text stays text.

export const byId = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter((child) => child));
  return element;
}

export const button = (label, onclick) => make("button", { type: "button", onclick }, label);

/** Words in which what stands between backticks is set as code. */
export const prose = (text) => text.split(/`([^`]+)`/).map((part, at) => (at % 2 ? make("code", {}, part) : part));

export const placeholder = (text) => make("p", { className: "empty" }, ...prose(text));

/** Shows a bar under the header, in place of the last one on that topic. `actions` maps labels to functions. */
export function notify(topic, text, actions = {}) {
  dismiss(topic);
  const buttons = Object.entries(actions).map(([label, action]) => button(label, action));
  const close = Object.assign(
    button("×", () => dismiss(topic)),
    { ariaLabel: "Dismiss", className: "quiet" },
  );
  const words = make("span", {}, ...prose(text));
  byId("notices").append(make("div", { id: `notice-${topic}` }, words, ...buttons, close));
}

export function dismiss(topic) {
  byId(`notice-${topic}`)?.remove();
}

export function download(name, blob) {
  const href = URL.createObjectURL(blob);
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export const wait = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Null if it fails. The browser's storage may be full, or turned off. */
export function attempt(action) {
  try {
    return action();
  } catch {
    return null;
  }
}

/** While a line is half typed, what a view last showed stays, faded, so that the reader keeps their place in it. */
export function keepsOutdated(view, answer, selector) {
  return view.classList.toggle("outdated", answer.state === "wrong" && view.querySelector(selector) !== null);
}
