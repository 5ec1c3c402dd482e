// Commissioning: a row for each speaker, and the chosen one's trim and curve.

/** @import { Show } from "../protocol.js" */
import { button, icon, toggle } from "../controls/buttons.js";
import { fader, TRIM } from "../controls/fader.js";
import { el, mark, write } from "../dom.js";
import { osc, oscLatest, send } from "../link.js";
import { decibels, fullness } from "../numbers.js";
import { nodeColour } from "../palette.js";
import { nodeDot } from "../room/nodes.js";
import { nodeStates, on, onTab, set, state } from "../store.js";
import { curveChart } from "./curve.js";

/** By number, since a name may hold a slash or a pattern; but a name that is a number comes first.
 * @param {Show} show @param {number} index */
function addressOf(show, index) {
  const number = String(index + 1);
  return `/speaker/${show.speakers.some(({ name }) => name === number) ? show.speakers[index].name : number}`;
}

/** @param {string} speaker */
function identify(speaker) {
  set("speaker", speaker);
  send({ type: "identify", speaker });
}

/** @param {Show} show @param {number} index */
function row(show, index) {
  const [{ name, node, channel, role, locked }, address] = [show.speakers[index], addressOf(show, index)];
  const wiring = `${show.nodes[node].name} ${channel}`;
  const [about, level] = [el("small"), el("span")];
  level.style.background = nodeColour(node);
  const face = [nodeDot(node), el("span", "stack", el("b", "", name), about, el("span", "meter", level))];
  const solo = toggle(["Solo"], "solo", (on) => osc(`${address}/solo`, on), `Solo ${name}`);
  const mute = toggle([icon("mute")], "square mute", (on) => osc(`${address}/mute`, on), `Mute ${name}`);
  mute.element.disabled = locked;
  const element = el(
    "div",
    "row line",
    button(face, "title", () => set("speaker", name)),
    button(["Identify"], "", () => identify(name), `Identify ${name}`),
    solo.element,
    mute.element,
  );
  /** @param {string[]} nodes Their states. */
  const refresh = (nodes) => {
    const now = state.settings?.speakers[index];
    if (!now) return;
    const notes = [
      nodes[node] === "lost" && "lost",
      !now.enabled && "out of use",
      locked && "muted by the show",
      wiring,
      role !== "main" && role,
      now.gain_db !== 0 && decibels(now.gain_db),
    ];
    write(about, notes.filter(Boolean).join(" · "));
    mark(element, "data-state", nodes[node]);
    mark(element, "aria-current", name === state.speaker);
    solo.show(now.solo);
    mute.show(now.mute || locked);
  };
  return { element, level, refresh, name, words: `${name} ${wiring}`.toLowerCase() };
}

/** Made anew for each speaker, so that a fader which is held cannot pass to another.
 * @param {Show} show @param {number} index */
function detail(show, index) {
  const [{ name, node, channel }, address] = [show.speakers[index], addressOf(show, index)];
  const trim = fader("Trim", TRIM, (db) => oscLatest(`${address}/gain_db`, db), "Trim");
  const use = toggle(["In use"], "use", (on) => osc(`${address}/enable`, on));
  const next = show.speakers[(index + 1) % show.speakers.length].name;
  const about = el("small", "", `${show.nodes[node].name}, channel ${channel}`);
  const title = el("span", "stack", el("b", "", name), about);
  const [less, more] = [
    button([icon("minus")], "square", () => trim.nudge(-1), "Trim down"),
    button([icon("plus")], "square", () => trim.nudge(1), "Trim up"),
  ];
  const elements = [
    el(
      "div",
      "line",
      title,
      use.element,
      button(["Identify next"], "", () => identify(next)),
    ),
    el("div", "line", less, trim.element, more),
  ];
  const refresh = () => {
    const now = state.settings?.speakers[index];
    if (!now) return;
    trim.show(now.gain_db);
    use.show(now.enabled);
  };
  return { elements, refresh, show, name };
}

export function speakersPanel() {
  const [list, controls, search] = [el("div", "rows"), el("div", "controls"), el("input")];
  Object.assign(search, { type: "search", placeholder: "Find a speaker or node", ariaLabel: "Find a speaker or node" });
  const unsolo = button(["Clear solos"], "", () => osc("/speaker/*/solo", 0));
  /** @type {ReturnType<typeof row>[]} */
  let rows = [];
  /** @type {ReturnType<typeof detail> | null} */
  let chosen = null;
  // Only the meters in view are moved.
  /** @type {Set<Element>} */
  const inView = new Set();
  const watcher = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) inView[isIntersecting ? "add" : "delete"](target);
  });
  const filter = () => {
    for (const { element, words } of rows) element.hidden = !words.includes(search.value.trim().toLowerCase());
  };
  search.addEventListener("input", filter);

  on(["show"], () => {
    const { show } = state;
    if (!show) return;
    watcher.disconnect();
    inView.clear();
    rows = show.speakers.map((_, index) => row(show, index));
    list.replaceChildren(...rows.map(({ element }) => element));
    for (const { element } of rows) watcher.observe(element);
    filter();
    if (!rows.some(({ name }) => name === state.speaker)) set("speaker", rows[0]?.name ?? null);
  });
  onTab("Speakers", ["settings", "health", "speaker"], () => {
    const [{ show, settings }, nodes] = [state, nodeStates()];
    const index = rows.findIndex(({ name }) => name === state.speaker);
    if (!show || !settings || index < 0) return;
    if (chosen?.show !== show || chosen.name !== state.speaker) {
      const buttons = () => [...controls.querySelectorAll("button")];
      const focused = buttons().findIndex((one) => one.matches(":focus"));
      chosen = detail(show, index);
      controls.replaceChildren(...chosen.elements);
      buttons()[focused]?.focus();
      rows[index].element.scrollIntoView({ block: "nearest" });
    }
    chosen.refresh();
    for (const { refresh } of rows) refresh(nodes);
    unsolo.disabled = !settings.speakers.some(({ solo }) => solo);
  });
  onTab("Speakers", ["frame"], () => {
    for (const [index, db] of state.frame?.levels.entries() ?? []) {
      if (inView.has(rows[index].element)) rows[index].level.style.transform = `scaleX(${fullness(db)})`;
    }
  });
  const all = el("div", "all", el("div", "line", search, unsolo), list);
  return el("section", "panel speakers", el("div", "card detail", controls, curveChart()), all);
}
