// A slider for each input. Moving one writes the first number of the input's value, so `D = 5/1000` keeps its form.

import { byId, dismiss, make, notify, placeholder } from "../dom.js";
import { editor } from "../editor/editor.js";
import { NUMBER } from "../editor/tokens.js";
import { solver } from "../solver.js";

// What stands before the first number, that number, and the rest. A sign counts only at the very start.
const FIRST_NUMBER = new RegExp(
  String.raw`^(?<before>.*?)(?<number>(?:^[-+])?(?<![\p{L}\p{N}_'.])${NUMBER})(?<after>.*?)[\s;]*$`,
  "u",
);
// The left side of an equation, or a key in the use of a component.
const SETTING = /(?:^|[(,])\s*([^\s=(),]+)\s*=\s*/g;
const NUMBER_AND_REST = new RegExp(String.raw`^([-+]?${NUMBER})\s*(.*)$`);
// The zero of °C or °F is no natural end, so a slider that starts this near it runs to both sides.
const NEAR_ZERO_DEGREES = 20;

// By name. They outlive an answer, so that one being dragged is not replaced.
let sliders = new Map();

export function setUpSliders() {
  solver.events.addEventListener("answer", ({ detail: { inputs } }) => {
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
    byId("sliders").replaceChildren(placeholder("Each input, such as `h = 25` or `D = 5/1000`, gets a slider here."));
  } else if (rows.length !== shown.length || rows.some((row, at) => row !== shown[at])) {
    byId("sliders").replaceChildren(...rows);
  }
}

/** From zero to about twice the number, in round steps. A count of nodes moves in whole steps from one. */
function rangeAround(number, { is_count, is_fraction, has_offset }, { before, after }) {
  // What the number is when the input is 1: `0.8`, `80 %` and `8/10` have 1, 100 and 10.
  const whole = after === "" ? 1 : after === "%" ? 100 : Number(after.match(/^\/\s*([\d.]+)$/)?.[1]);
  if (is_fraction && whole && !before) return { min: 0, max: whole, step: whole / 100 };
  if (has_offset && Math.abs(number) < NEAR_ZERO_DEGREES)
    return { min: -2 * NEAR_ZERO_DEGREES, max: 2 * NEAR_ZERO_DEGREES, step: 0.1 };
  const size = Math.abs(number) || 0.5;
  const step = Math.max(Number(`1e${Math.floor(Math.log10(size / 2)) - 1}`), is_count ? 1 : 0);
  const far = Number((Math.ceil((2 * size) / step) * step).toPrecision(6));
  return number < 0 ? { min: -far, max: 0, step } : { min: is_count && number ? step : 0, max: far, step };
}

/** Up to the first comma or closing bracket that lies outside its own brackets. */
function untilArgumentEnds(code) {
  let depth = 0;
  for (const { 0: mark, index } of code.matchAll(/[(),]/g)) {
    if (depth === 0 && mark !== "(") return code.slice(0, index);
    depth += (mark === "(") - (mark === ")");
  }
  return code;
}

function spelled(value) {
  const size = Math.abs(value);
  return size && (size < 1e-4 || size >= 1e6) ? value.toExponential().replace("+", "") : String(value);
}

class Slider {
  constructor(name) {
    this.range = make("input", { type: "range", ariaLabel: name });
    this.field = make("input", { ariaLabel: `Value of ${name}` });
    [this.before, this.after] = [make("code"), make("code")];
    this.note = make("span", { className: "note" });
    const value = make("span", { className: "typed" }, this.before, this.field);
    const words = make("span", { className: "words" }, this.after, this.note);
    this.row = make("div", { className: "slider" }, make("code", { title: name }, name), this.range, value, words);
    this.dragStart = null;
    this.range.oninput = () => this.slide();
    // No `change` comes if the thumb is let go where it started.
    for (const type of ["change", "pointerup", "blur"]) {
      this.range.addEventListener(type, () => {
        this.dragStart = null;
      });
    }
    this.field.onchange = () => this.take(this.field.value.trim());
  }

  /** What is typed in the box is written into the sheet or else refused, and never left beside another's results. */
  take(typed) {
    const parts = this.find();
    const [, number, rest] = typed.replaceAll("−", "-").match(NUMBER_AND_REST) ?? [];
    const unit = (text) => text.replace(/^\[(.*)\]$/, "$1");
    dismiss("slider");
    if (parts && number && [unit(parts.after), ""].includes(unit(rest))) {
      this.field.value = number;
      editor.change(this.changeTo(number));
    } else {
      this.field.value = this.written;
      const advice = "Type a plain number such as `1.5`, or change the unit on its line of the sheet.";
      notify("slider", `${this.input.name} was not changed to “${typed.slice(0, 40)}”. ${advice}`);
    }
  }

  slide() {
    if (!this.find()) return;
    const isFirst = this.dragStart === null;
    this.dragStart ??= Date.now();
    this.written = this.field.value = spelled(Number(this.range.valueAsNumber.toPrecision(12)));
    editor.drag(this.changeTo(this.written), this.dragStart, isFirst);
  }

  /** The parts of the input's line, unless that line has become another since the last answer. */
  find() {
    const line = editor.lines[this.input.line - 1];
    const setting = [...(line?.code.matchAll(SETTING) ?? [])].find(
      (match) => match[1] === this.input.written && match.index > 0 === this.input.is_key,
    );
    const start = setting && setting.index + setting[0].length;
    const parts = setting && untilArgumentEnds(line.code.slice(start)).match(FIRST_NUMBER)?.groups;
    return parts ? { ...parts, line, after: parts.after.trim(), column: start + parts.before.length } : null;
  }

  changeTo(typed) {
    const { line, column, number, before } = this.find();
    const rest = line.text.slice(column + number.length);
    // A sign in the middle of an expression needs brackets, as `2*-3^2` and `pi - -3` show.
    const written = before && typed.startsWith("-") ? `(${typed})` : typed;
    // A comment that was lined up with others stays in its column.
    const [whole = "", tail = ""] = rest.match(/^((?:(?!\/\/).)*?) {2,}(?=\/\/)/) ?? [];
    const insert = whole ? `${written}${tail}  `.padEnd(number.length + whole.length) : written;
    return { from: line.start + column, to: line.start + column + number.length + whole.length, insert };
  }

  update(input) {
    this.input = input;
    this.note.textContent = this.note.title = input.description;
    const parts = this.find();
    this.range.disabled = this.field.disabled = !parts;
    if (!parts) return;
    [this.before.textContent, this.after.textContent] = [parts.before, parts.after];
    // The range stays while the slider is what moves the number.
    const form = [parts.before, parts.after, input.description].join("\n");
    if (parts.number === this.written && form === this.form) return;
    this.form = form;
    this.written = this.field.value = parts.number;
    Object.assign(this.range, rangeAround(Number(parts.number), input, parts));
    this.range.value = Number(parts.number);
  }
}
