// The shapes that a section can start from. Each opens as a sheet of its own, so that its names clash with none.

import { button, byId } from "../dom.js";
import { file } from "../file.js";
import { showTab } from "../keyboard.js";

export function setUpShapes(shapes) {
  const open = ({ name, text }) => {
    file.create(name, text);
    showTab("results");
    showTab("sliders");
  };
  byId("shapes").replaceChildren(...shapes.map((shape) => button(shape.title, () => open(shape))));
}
