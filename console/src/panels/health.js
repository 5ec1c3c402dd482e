// Health: a card for each node, with its last minutes and any advice.

/** @import { Show } from "../protocol.js" */
/** @import { Sample } from "./sparkline.js" */
import { button, icon } from "../controls/buttons.js";
import { el, mark, write, writeLines } from "../dom.js";
import { send } from "../link.js";
import { clamp, count } from "../numbers.js";
import { nodeColour } from "../palette.js";
import { nodeDot } from "../room/nodes.js";
import { nodeStates, on, onTab, state } from "../store.js";
import { MEASURES, sparkline } from "./sparkline.js";

const SPAN_S = { least: 30, most: 300 };
/** For when the controller has no advice of its own. */
const PLAIN = {
  playing: [],
  syncing: ["It is silent until it has found the timeline, which takes a moment."],
  lost: ["Check its power and its network cable, and that its program is running."],
  external: ["Another program plays this node's speakers, so it reports nothing."],
};

/** @param {Show} show @param {number} index */
function card(show, index) {
  const { name, external } = show.nodes[index];
  const [about, word, counts, advice] = [el("small"), el("span", "state"), el("small"), el("div", "advice")];
  const device = el("small");
  const kill = button([icon("bolt"), "Kill"], "danger", () => send({ type: "kill", node: name }), `Kill ${name}`);
  kill.hidden = !show.can_kill || external;
  const sparks = external ? [] : MEASURES.map((measure) => sparkline(measure, nodeColour(index)));
  const element = el(
    "div",
    "card node",
    el("div", "line", nodeDot(index), el("span", "stack", el("b", "", name), about), word, kill),
    advice,
    el("div", "sparks", ...sparks.map((spark) => spark.element)),
    counts,
    device,
  );
  const speakers = count(show.speakers.filter(({ node }) => node === index).length, "speaker");
  /** @param {keyof typeof PLAIN} now */
  const refresh = (now) => {
    const health = state.health?.nodes.find((node) => node.name === name);
    mark(element, "data-state", now);
    write(word, now);
    write(device, health?.device ?? "");
    write(about, [speakers, health?.address].filter(Boolean).join(" · "));
    writeLines(advice, health?.advice.length ? health.advice : PLAIN[now]);
    kill.disabled = now === "lost";
    for (const spark of sparks) spark.show(now === "lost" ? undefined : health);
    if (!health || external) return;
    write(
      counts,
      `${count(health.underruns, "underrun")} · ${count(health.xruns, "xrun")} · ${count(health.losses, "outage")}`,
    );
  };
  return { element, refresh, sparks, name };
}

export function healthPanel() {
  const [heading, advice, list] = [el("h2"), el("div", "advice"), el("div", "cards")];
  /** @type {ReturnType<typeof card>[]} */
  let cards = [];
  /** @type {Sample[]} */
  let samples = [];
  on(["show"], () => {
    const { show } = state;
    cards = show?.nodes.map((_, index) => card(show, index)) ?? [];
    list.replaceChildren(...cards.map(({ element }) => element));
  });
  // Each connection starts with the whole history.
  on(["online"], () => {
    if (state.online) samples = [];
  });
  on(["history"], () => {
    const all = samples.concat(state.history?.samples ?? []);
    const oldest = (all.at(-1)?.second ?? 0) - SPAN_S.most;
    samples = all.filter(({ second }) => second >= oldest);
  });
  onTab("Health", ["show", "health"], () => {
    writeLines(advice, state.health?.advice ?? []);
    for (const [index, now] of nodeStates().entries()) cards[index].refresh(now);
  });
  onTab("Health", ["show", "history"], () => {
    const last = samples.at(-1)?.second ?? 0;
    const span = clamp(30 * Math.ceil((last - (samples[0]?.second ?? 0)) / 30), SPAN_S.least, SPAN_S.most);
    write(heading, `Nodes, over the last ${span < 120 ? `${span} seconds` : `${span / 60} minutes`}`);
    for (const { name, sparks } of cards) {
      const own = samples.filter(({ node }) => node === name);
      for (const spark of sparks) spark.plot(own, last - span, last);
    }
  });
  return el("section", "panel", advice, heading, list);
}
