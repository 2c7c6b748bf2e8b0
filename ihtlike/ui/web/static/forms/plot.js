// The form that writes a plot directive.

import { showTab } from "../keyboard.js";
import { awaitPlot } from "../views/plot.js";
import { directives } from "./directives.js";
import { offer, setUpPanel } from "./panel.js";

const AXES = ["x", "y"];
const AXIS_OPTION = /^([xy])\s*(log|linear)?\s*(?:(.*?)\s*\.\.\s*(.*?))?\s*(log|linear)?$/;

export function setUpPlotForm() {
  setUpPanel("plot", { keywords: ["plot"], isReady: () => true, fill, write });
}

function fill(fields) {
  const written = directives("plot")[0]?.text ?? "";
  const [subject, ...options] = written.match(/(?:"[^"]*"|[^;])+/g)?.map((part) => part.trim()) ?? [""];
  const [names, against] = subject.split(/\s+vs\s+/);
  offer(fields.names, names);
  offer(fields.against, against);
  offer(fields.heading, options.map((option) => option.match(/^title\s*"(.*)"$/)?.[1]).find(Boolean));
  for (const axis of AXES) {
    const [, , scale, low, high] =
      options.map((option) => option.match(AXIS_OPTION)).find((match) => match?.[1] === axis) ?? [];
    offer(fields[`${axis}Scale`], scale);
    offer(fields[`${axis}Low`], low);
    offer(fields[`${axis}High`], high);
  }
  fields.add.hidden = !written;
}

function write(fields, submitter) {
  const typed = (name) => fields[name].value.trim();
  const axes = AXES.map((axis) => {
    const [scale, low, high] = ["Scale", "Low", "High"].map((part) => typed(axis + part));
    const parts = [scale, (low || high) && `${low} .. ${high}`.trim()].filter(Boolean);
    return parts.length > 0 && [axis, ...parts].join(" ");
  });
  const subject = typed("names") + (typed("against") && ` vs ${typed("against")}`);
  const title = typed("heading") && `title "${typed("heading").replaceAll('"', "'")}"`;
  const isAdded = submitter === fields.add;
  awaitPlot(isAdded ? -1 : 0);
  showTab("results");
  const text = [subject, ...axes, title].filter(Boolean).join("; ");
  return [{ keyword: "plot", text, replaces: isAdded ? null : directives("plot")[0] }];
}
