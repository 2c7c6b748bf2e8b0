// The figure, which is drawn only while its tab is shown, and the form that writes a plot directive.

import { directives, setDirectives } from "./directives.js";
import { byId, keepsOutdated, make, placeholder } from "./dom.js";
import { solver } from "./solver.js";

const form = byId("plot-form");
let drawn = null;
// The plot that the form has just written, which is to be brought into view: 0 for the first, and -1 for the last.
let written = null;

export function setUpPlot() {
  byId("plot").addEventListener("shown", draw);
  solver.events.addEventListener("answer", () => {
    byId("variables").replaceChildren(...solver.current.names.map((value) => make("option", { value })));
    byId("add-plot").hidden = !directives("plot").length;
    if (!form.contains(document.activeElement)) fillForm();
    draw();
  });
  form.onsubmit = (event) => {
    event.preventDefault();
    const against = form.elements.against.value.trim();
    const text = form.elements.names.value.trim() + (against && ` vs ${against}`);
    const isAdded = event.submitter === byId("add-plot");
    written = isAdded ? -1 : 0;
    setDirectives([{ keyword: "plot", text, replaces: isAdded ? null : directives("plot")[0] }]);
  };
}

function fillForm() {
  const [names, against = ""] = (directives("plot")[0]?.text ?? "").split(/\s+vs\s+/);
  form.elements.names.value = names;
  form.elements.against.value = against;
}

async function draw() {
  const answer = solver.current;
  const figure = byId("figure");
  if (byId("plot").hidden || !answer || answer === drawn || keepsOutdated(figure, answer)) return;
  figure.classList.add("waiting");
  if (!figure.querySelector("img")) figure.replaceChildren(placeholder("Drawing…"));
  let content;
  try {
    const sources = await solver.fetch("figures");
    if (!sources) return;
    // As an image, a figure can run no script, whatever its labels say.
    content = sources.map((src, at) => make("img", { src, alt: `Plot ${at + 1} of the results` }));
    await Promise.all(content.map((image) => image.decode()));
  } catch (problem) {
    content = [placeholder(problem.message.replace(/^./, (first) => first.toUpperCase()))];
  }
  if (answer !== solver.current) return;
  figure.replaceChildren(...content);
  figure.classList.remove("waiting");
  if (written !== null) figure.scrollTo(0, written && figure.scrollHeight);
  [drawn, written] = [answer, null];
}
