// What the page knows, and who is told when it changes.

/** @import { Coverage, Curve, Frame, Health, History, Incoming, Log, Refusal, Settings, Show } from "./protocol.js" */

/**
 * @typedef {object} State
 * @property {boolean} online
 * @property {Show | null} show
 * @property {Settings | null} settings Always of the show's revision, as the frame is.
 * @property {Frame | null} frame
 * @property {Health | null} health
 * @property {History | null} history The latest instalment.
 * @property {Log | null} log
 * @property {Curve | null} curve
 * @property {Coverage | null} coverage
 * @property {Refusal | null} refusal
 * @property {ArrayBuffer | null} audio
 * @property {string} tab
 * @property {number | null} source The chosen source's id.
 * @property {string | null} speaker The chosen speaker's name.
 */

/** @type {State} */
export const state = {
  online: false,
  show: null,
  settings: null,
  frame: null,
  health: null,
  history: null,
  log: null,
  curve: null,
  coverage: null,
  refusal: null,
  audio: null,
  tab: "Mix",
  source: null,
  speaker: null,
};

const changes = new EventTarget();

/** @param {(keyof State)[]} keys @param {() => void} react */
export function on(keys, react) {
  for (const key of keys) changes.addEventListener(key, react);
}

/** @template {keyof State} K @param {K} key @param {State[K]} value */
export function set(key, value) {
  state[key] = value;
  changes.dispatchEvent(new Event(key));
}

/** @param {Incoming} message */
export function receive(message) {
  // Their lists are matched to the show's by position, so another revision's would land on the wrong rows.
  if (message.type === "show") state.settings = state.frame = null;
  else if ("revision" in message && message.revision !== state.show?.revision) return;
  set(message.type, message);
}

/** The state of each of the show's nodes. */
export function nodeStates() {
  const known = new Map(state.health?.nodes.map((node) => [node.name, node.state]));
  return (state.show?.nodes ?? []).map((node) => (node.external ? "external" : (known.get(node.name) ?? "syncing")));
}

/** @param {number} index */
export function sourceName(index) {
  return state.settings?.sources[index]?.name || state.show?.sources[index]?.plays || "";
}

/** For a panel, which rests while it is hidden and catches up when it is chosen.
 * @param {string} tab @param {(keyof State)[]} keys @param {() => void} react */
export function onTab(tab, keys, react) {
  on(keys, () => state.tab === tab && react());
  // Once the tabs have put it on show, so that it has a size.
  on(["tab"], () => state.tab === tab && queueMicrotask(react));
}
