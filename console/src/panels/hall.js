// The measured room's level and mute, which must be within reach if a live microphone howls.

import { icon, toggle } from "../controls/buttons.js";
import { fader, GAIN } from "../controls/fader.js";
import { el } from "../dom.js";
import { osc, oscLatest } from "../link.js";
import { onTab, state } from "../store.js";

export function hall() {
  const gain = fader("Gain of the room", GAIN, (db) => oscLatest("/room/gain_db", db), "Room");
  const mute = toggle([icon("mute")], "square mute", (on) => osc("/room/mute", on), "Mute the room");
  const element = el("div", "strip card", el("div", "line", gain.element, mute.element));
  element.hidden = true;
  onTab("Mix", ["settings", "refusal"], () => {
    const room = state.settings?.room;
    element.hidden = !room;
    if (!room) return;
    gain.show(room.gain_db);
    mute.show(room.mute);
  });
  return element;
}
