// Buttons, switches and menus. A switch shows what the controller has, not what was asked of it.

import { el, mark, svg } from "../dom.js";

const CONE = "M4 9.5h3.5L12 5.5v13l-4.5-4H4z";
const ICONS = {
  play: "M8 5.5v13l10.5-6.5z",
  stop: "M7 7h10v10H7z",
  mute: `${CONE}M16 9.5l5 5m0-5l-5 5`,
  sound: `${CONE}M15.5 9a4.5 4.5 0 0 1 0 6m3-9a8.5 8.5 0 0 1 0 12`,
  headphones: "M4 15v-3a8 8 0 0 1 16 0v3M4 14h3.5v6H4zm12.5 0H20v6h-3.5z",
  bolt: "M13 3L5 13.5h6L10 21l9-11h-6.5z",
  plus: "M6 12h12M12 6v12",
  minus: "M6 12h12",
};

/** @param {keyof typeof ICONS} name */
export function icon(name) {
  return svg("svg", { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" }, svg("path", { d: ICONS[name] }));
}

/** @param {(Node | string)[]} face @param {string} classes @param {() => void} act @param {string} [label] */
export function button(face, classes, act, label) {
  const element = el("button", classes, ...face);
  element.type = "button";
  element.addEventListener("click", act);
  if (label) mark(element, "aria-label", label);
  return element;
}

/** @param {(Node | string)[]} face @param {string} classes @param {(on: 0 | 1) => void} ask @param {string} [label] */
export function toggle(face, classes, ask, label) {
  const element = button(face, classes, () => ask(element.getAttribute("aria-pressed") === "true" ? 0 : 1), label);
  return { element, show: (/** @type {boolean} */ on) => mark(element, "aria-pressed", on) };
}

/** One of a few, starting on the first. @template {string} T @param {T[]} names @param {(name: T) => void} choose */
export function segments(names, choose) {
  /** @param {T} chosen */
  const show = (chosen) => {
    for (const [index, name] of names.entries()) mark(buttons[index], "aria-pressed", name === chosen);
  };
  const buttons = names.map((name) =>
    button([name], "", () => {
      show(name);
      choose(name);
    }),
  );
  show(names[0]);
  return el("div", "segments", ...buttons);
}

/** @param {string} label @param {(name: string) => void} choose */
export function menu(label, choose) {
  const element = el("select");
  mark(element, "aria-label", label);
  let shown = "";
  element.addEventListener("change", () => {
    // If the choice is refused, the next showing must put it right.
    shown = "";
    choose(element.value);
  });
  /** It is touched only for a change, since that closes it if it is open. @param {string[]} names @param {string} chosen */
  const show = (names, chosen) => {
    const all = [...new Set([...names, chosen])];
    const wanted = JSON.stringify([all, chosen]);
    if (shown === wanted) return;
    shown = wanted;
    element.replaceChildren(...all.map((name) => new Option(name.replace(/(type|gains): |[{}:]/g, ""), name)));
    element.value = chosen;
  };
  return { element, show };
}
