// The Listen button, which holds through a reconnect.

import { icon } from "../controls/buttons.js";
import { byId, el, mark, write } from "../dom.js";
import { send } from "../link.js";
import { on, state } from "../store.js";
import { Player, rateOf } from "./player.js";

export function mountListen() {
  const [button, words] = [byId("listen"), el("span", "", "Listen")];
  button.append(icon("headphones"), words);
  /** @type {Player | null} */
  let player = null;
  // A player has to be made during the tap, before the stream has told its rate.
  let rate = 48000;
  const show = () => {
    mark(button, "aria-pressed", player !== null);
    write(words, !player ? "Listen" : player.sounding ? "Listening" : "Waiting…");
  };

  button.addEventListener("click", () => {
    player?.close();
    player = player ? null : new Player(rate);
    send({ type: "listen", on: player !== null });
    show();
  });
  document.addEventListener("click", () => player?.wake());
  setInterval(show, 250);
  on(["online"], () => player && send({ type: "listen", on: true }));
  on(["audio"], () => {
    if (!player || !state.audio) return;
    rate = rateOf(state.audio);
    if (rate !== player.rate) {
      player.close();
      player = new Player(rate);
    }
    player.take(state.audio);
  });
}
