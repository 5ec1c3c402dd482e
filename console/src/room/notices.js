// Says over the room why it may not sound as expected.

import { byId, writeLines } from "../dom.js";
import { count } from "../numbers.js";
import { nodeStates, on, state } from "../store.js";

export function mountNotices() {
  on(["health", "settings"], () => {
    const { show, settings } = state;
    if (!show || !settings) return;
    const states = nodeStates();
    const lost = show.nodes.filter((_, index) => states[index] === "lost");
    const out = show.speakers.filter(({ node }) => states[node] === "lost").length;
    const solos = settings.speakers.filter((speaker) => speaker.solo).length;
    const who = lost.length === 1 ? `Node ${lost[0].name} is` : `${lost.length} nodes are`;
    const healing = states.includes("playing") ? " The others carry the sound." : "";
    const lines = [
      lost.length > 0 && `${who} lost, with ${count(out, "speaker")}.${healing}`,
      settings.master.mute && "Everything is muted.",
      solos > 0 && `${count(solos, "speaker")} in solo. The others are silent.`,
    ];
    writeLines(
      byId("notices"),
      lines.filter((line) => line !== false),
    );
  });
}
