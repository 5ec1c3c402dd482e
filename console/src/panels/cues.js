// Buttons that set something off: cues, and one-shot sounds.

import { button, icon } from "../controls/buttons.js";
import { el, mark, write } from "../dom.js";
import { osc } from "../link.js";
import { on, state } from "../store.js";

export function cues() {
  const [next, list] = [el("small"), el("div", "pads")];
  const go = button([el("span", "stack", el("b", "", "Go"), next)], "go", () => osc("/cue/go"));
  const element = el("div", "", el("h2", "", "Cues"), el("div", "line top", go, list));
  element.hidden = true;
  on(["show"], () => {
    const names = state.show?.cues ?? [];
    element.hidden = names.length === 0;
    // As an argument, a name cannot be taken for a pattern.
    list.replaceChildren(...names.map((name) => button([el("span", "", name)], "", () => osc("/cue/go", name))));
  });
  on(["settings"], () => {
    const { cue = null, next_cue = null } = state.settings ?? {};
    write(next, next_cue ?? "no more");
    go.disabled = next_cue === null;
    for (const pad of list.children) mark(pad, "aria-current", pad.textContent === cue);
  });
  return element;
}

export function sounds() {
  const list = el("div", "pads");
  const element = el("div", "", el("h2", "", "Sounds"), list);
  element.hidden = true;
  on(["show"], () => {
    const names = state.show?.sounds ?? [];
    element.hidden = names.length === 0;
    const pad = (/** @type {string} */ name) =>
      button([icon("play"), el("span", "", name)], "", () => osc(`/sound/${name}/play`));
    list.replaceChildren(...names.map(pad));
  });
  return element;
}
