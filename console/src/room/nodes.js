// The strip under the room: the key to the nodes' colours, and the demo's kill button.

import { button, icon } from "../controls/buttons.js";
import { byId, el, mark, write } from "../dom.js";
import { send } from "../link.js";
import { nodeColour } from "../palette.js";
import { nodeStates, on, set, state } from "../store.js";

/** @param {number} node */
export function nodeDot(node) {
  const dot = el("span", "dot");
  dot.style.setProperty("--node", nodeColour(node));
  return dot;
}

export function mountNodes() {
  const list = el("div", "chips");
  let turn = 0;
  const killNext = () => {
    const playing = state.health?.nodes.filter((node) => node.state === "playing") ?? [];
    if (playing.length > 0) send({ type: "kill", node: playing[turn++ % playing.length].name });
  };
  const kill = button([icon("bolt"), "Kill a node"], "danger", killNext);
  kill.hidden = true;
  byId("nodes").append(list, kill);

  /** @type {{ chip: HTMLElement, word: HTMLElement }[]} */
  let chips = [];
  on(["show"], () => {
    chips = (state.show?.nodes ?? []).map(({ name }, index) => {
      const word = el("small");
      const face = [nodeDot(index), el("span", "stack", el("b", "", name), word)];
      return { chip: button(face, "chip", () => set("tab", "Health")), word };
    });
    list.replaceChildren(...chips.map(({ chip }) => chip));
    kill.hidden = !state.show?.can_kill;
  });
  on(["show", "health"], () => {
    const states = nodeStates();
    for (const [index, now] of states.entries()) {
      mark(chips[index].chip, "data-state", now);
      write(chips[index].word, now);
    }
    // One at a time, so that some are left to carry the sound.
    kill.disabled = states.includes("lost") || states.includes("syncing");
  });
}
