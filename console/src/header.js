// What is always in reach: the master, the mute for everything, and the state of the link.

import { button, icon } from "./controls/buttons.js";
import { fader, GAIN } from "./controls/fader.js";
import { byId, el, mark, write } from "./dom.js";
import { osc, oscLatest } from "./link.js";
import { clock, count } from "./numbers.js";
import { on, state } from "./store.js";

/** A hurried double tap must not bring the sound back. */
const DOUBLE_TAP_MS = 700;
const REFUSAL_MS = 6000;

export function mountHeader() {
  const gain = fader("Master gain", GAIN, (db) => oscLatest("/master/gain_db", db), "Master");
  const words = el("span", "", "Mute all");
  let mutedAt = -Infinity;
  const mute = button([icon("mute"), words], "", () => {
    if (!state.settings?.master.mute) {
      mutedAt = performance.now();
      osc("/master/mute", 1);
    } else if (performance.now() - mutedAt > DOUBLE_TAP_MS) osc("/master/mute", 0);
  });
  mute.id = "mute-all";
  byId("master").append(gain.element, mute);
  on(["settings"], () => {
    if (!state.settings) return;
    gain.show(state.settings.master.gain_db);
    mark(mute, "aria-pressed", state.settings.master.mute);
    write(words, state.settings.master.mute ? "Unmute" : "Mute all");
  });

  on(["frame"], () => {
    const { show, frame } = state;
    if (!show || !frame) return;
    const time = frame.seconds === null ? "waiting for nodes" : clock(Math.max(frame.seconds, 0));
    write(byId("summary"), `${count(show.speakers.length, "speaker")} · ${time}`);
  });

  on(["online"], () => {
    byId("offline").hidden = state.online;
    for (const part of document.querySelectorAll("[data-live]")) part.toggleAttribute("inert", !state.online);
  });

  let timer = 0;
  on(["refusal"], () => {
    const toast = byId("refusal");
    write(toast, state.refusal?.cause ?? "");
    toast.hidden = false;
    clearTimeout(timer);
    timer = setTimeout(() => toast.toggleAttribute("hidden", true), REFUSAL_MS);
  });
}
