// A slider for each input that is a plain number. Moving one writes the number into the sheet.

import { byId, make, placeholder } from "./dom.js";
import { editor } from "./editor.js";
import { solver } from "./solver.js";
import { NUMBER } from "./tokens.js";

const PLAIN_INPUT = new RegExp(String.raw`^(\s*([^\s=]+)\s*=\s*)([-+]?${NUMBER})\s*;?\s*$`, "u");
const IS_NUMBER = new RegExp(`^[-+]?${NUMBER}$`);

// By name. They outlive an answer, so that one being dragged is not replaced.
let sliders = new Map();

export function setUpSliders() {
  solver.events.addEventListener("answer", () => {
    const { inputs } = solver.current;
    if (inputs) show(inputs.filter((input) => input.line));
    else for (const slider of sliders.values()) slider.update(slider.input);
  });
}

export function forgetSliders() {
  sliders = new Map();
  byId("sliders").replaceChildren();
}

function show(inputs) {
  sliders = new Map(inputs.map(({ name }) => [name, sliders.get(name) ?? new Slider(name)]));
  for (const input of inputs) sliders.get(input.name).update(input);
  const rows = [...sliders.values()].map((slider) => slider.row);
  const shown = byId("sliders").children;
  if (!rows.length) {
    byId("sliders").replaceChildren(placeholder("Each input that is a plain number, such as `h = 25`, gets a slider."));
  } else if (rows.length !== shown.length || rows.some((row, at) => row !== shown[at])) {
    byId("sliders").replaceChildren(...rows);
  }
}

/** From zero to about twice the value, in round steps. A count of nodes moves in whole steps from one. */
function rangeAround(value, isCount) {
  const size = Math.abs(value) || 0.5;
  const step = Math.max(Number(`1e${Math.floor(Math.log10(size / 2)) - 1}`), isCount ? 1 : 0);
  const far = Number((Math.ceil((2 * size) / step) * step).toPrecision(6));
  return value < 0 ? { min: -far, max: 0, step } : { min: isCount && value ? step : 0, max: far, step };
}

function spelled(value) {
  const size = Math.abs(value);
  return size && (size < 1e-4 || size >= 1e6) ? value.toExponential().replace("+", "") : String(value);
}

class Slider {
  constructor(name) {
    this.range = make("input", { type: "range", ariaLabel: name });
    this.field = make("input", { ariaLabel: `Value of ${name}`, pattern: String.raw`\s*[\-+.\deE]+\s*` });
    this.note = make("span", { className: "note" });
    const label = make("code", { title: name }, name);
    this.row = make("div", { className: "slider" }, label, this.range, this.field, this.note);
    this.range.oninput = () => {
      this.written = this.field.value = spelled(Number(this.range.valueAsNumber.toPrecision(12)));
      editor.preview(this.sheetWith(this.written));
    };
    // No `change` comes if the thumb is let go where it started.
    this.range.onchange = this.range.onpointerup = this.range.onblur = () => this.commit();
    this.field.onchange = () => {
      const number = this.field.value.trim();
      if (IS_NUMBER.test(number)) editor.rewrite(this.sheetWith(number));
    };
  }

  commit() {
    if (editor.isPreviewing) editor.rewrite(editor.text);
  }

  /** Where the number stands, unless its line has been edited since the last answer. */
  find() {
    const line = editor.lines[this.input.line - 1];
    const match = line?.code.match(PLAIN_INPUT);
    return match?.[2] === this.input.name ? { start: line.start + match[1].length, number: match[3] } : null;
  }

  sheetWith(number) {
    const found = this.find();
    if (!found) return editor.text;
    const rest = editor.text.slice(found.start + found.number.length);
    // A comment that was lined up with others stays in its column.
    const gap = rest.match(/^ {2,}(?=\/\/)/)?.[0].length ?? 0;
    const padded = gap ? `${number}  `.padEnd(found.number.length + gap) : number;
    return editor.text.slice(0, found.start) + padded + rest.slice(gap);
  }

  update(input) {
    this.input = input;
    this.note.textContent = this.note.title = input.description;
    const number = this.find()?.number;
    this.range.disabled = this.field.disabled = !number;
    if (!number || number === this.written) return;
    this.written = this.field.value = number;
    Object.assign(this.range, rangeAround(Number(number), input.is_count));
    this.range.value = Number(number);
  }
}
