// Mixing: a strip for each source, under the cues and the sounds.

/** @import { Settings, Show } from "../protocol.js" */
import { button, icon, menu, toggle } from "../controls/buttons.js";
import { fader, GAIN, SPREAD } from "../controls/fader.js";
import { el, mark, write } from "../dom.js";
import { osc, oscLatest } from "../link.js";
import { sourceColour } from "../palette.js";
import { on, onTab, set, sourceName, state } from "../store.js";
import { cues, sounds } from "./cues.js";
import { hall } from "./hall.js";

/** @param {Show["sources"][number]} source @param {number} index */
function strip({ id, kind, plays, panners }, index) {
  const address = `/source/${id}`;
  const [name, about, badge] = [el("b"), el("small"), el("span", "badge", String(id))];
  const title = button([badge, el("span", "stack", name, about)], "title", () => set("source", id));
  const start = (/** @type {number} */ on) => osc(`${address}/${on ? "play" : "stop"}`);
  const play = toggle([icon("play"), icon("stop")], "square play", start, `Play source ${id}`);
  const mute = toggle([icon("mute")], "square mute", (on) => osc(`${address}/mute`, on), `Mute source ${id}`);
  const gain = fader(`Gain of source ${id}`, GAIN, (db) => oscLatest(`${address}/gain_db`, db), "Gain");
  const spread = fader(`Spread of source ${id}`, SPREAD, (to) => oscLatest(`${address}/spread`, to), "Spread");
  const panner = menu(`Panner of source ${id}`, (to) => osc(`${address}/panner`, to));
  spread.element.classList.add("spread");
  spread.element.hidden = kind !== "point";
  panner.element.hidden = panners.length === 0;
  const element = el(
    "div",
    "strip card",
    el("div", "line", title, panner.element),
    el("div", "line", play.element, gain.element, mute.element),
    spread.element,
  );
  /** @param {Settings["sources"][number]} now */
  const show = (now) => {
    write(name, sourceName(index));
    write(
      about,
      [sourceName(index) !== plays && plays, kind !== "point" && kind, !now.playing && "stopped"]
        .filter(Boolean)
        .join(" · "),
    );
    badge.style.borderColor = sourceColour(index);
    play.show(now.playing);
    mute.show(now.mute);
    gain.show(now.gain_db);
    spread.show(now.spread);
    panner.show(panners, now.panner);
  };
  return { id, element, show };
}

export function mixPanel() {
  const list = el("div", "cards");
  /** @type {ReturnType<typeof strip>[]} */
  let strips = [];
  on(["show"], () => {
    strips = state.show?.sources.map(strip) ?? [];
    list.replaceChildren(...strips.map(({ element }) => element));
    if (strips.length === 0) list.append(el("p", "empty", "This show has no sources."));
  });
  onTab("Mix", ["settings", "refusal"], () => {
    for (const [index, now] of state.settings?.sources.entries() ?? []) strips[index].show(now);
  });
  on(["show", "source"], () => {
    for (const { id, element } of strips) mark(element, "aria-current", id === state.source);
  });
  on(["source"], () => strips.find(({ id }) => id === state.source)?.element.scrollIntoView({ block: "nearest" }));
  return el("section", "panel", el("div", "triggers", cues(), sounds()), hall(), el("h2", "", "Sources"), list);
}
