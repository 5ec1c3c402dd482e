// The last OSC packets, newest first, with what was wrong with them.

/** @import { Log } from "../protocol.js" */
import { toggle } from "../controls/buttons.js";
import { el, write } from "../dom.js";
import { onTab, state } from "../store.js";

/** @param {Log["packets"][number]} packet */
function entry({ time, from, text, trouble }) {
  const parts = [el("small", "", `${time} · ${from}`), el("code", "", text)];
  return trouble === null ? el("li", "", ...parts) : el("li", "trouble", ...parts, el("p", "", trouble));
}

export function oscPanel() {
  const [taken, refused, list] = [el("b"), el("small"), el("ol", "log")];
  const example = el("code", "", "oscsend localhost 4001 /source/1/aed fff 90 0 2");
  const empty = el("div", "empty", el("p", "", "No OSC has come yet. On the controller's computer, try"), example);
  const only = { errors: false, paused: false };
  /** @type {Log | null} */
  let log = null;
  const draw = () => {
    if (!only.paused) log = state.log;
    const packets = (log?.packets ?? []).filter(({ trouble }) => !only.errors || trouble !== null);
    write(taken, `${(state.log?.accepted ?? 0).toLocaleString("en")} accepted`);
    write(refused, `${(state.log?.refused ?? 0).toLocaleString("en")} refused`);
    empty.hidden = Boolean(log?.packets.length);
    list.replaceChildren(...packets.reverse().map(entry));
  };
  /** @param {string} words @param {keyof typeof only} key */
  const option = (words, key) => {
    const control = toggle([words], "solo", (on) => {
      only[key] = on === 1;
      control.show(only[key]);
      draw();
    });
    control.show(false);
    return control.element;
  };
  // While it is paused nothing is redrawn, so that a line can be selected and copied.
  onTab("OSC", ["log"], () => only.paused || draw());
  const totals = el("span", "stack", taken, refused);
  const bar = el("div", "line", totals, option("Errors only", "errors"), option("Pause", "paused"));
  return el("section", "panel", bar, empty, list);
}
