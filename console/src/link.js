// The WebSocket to the controller, which dials again for as long as it takes.

/** @import { Outgoing } from "./protocol.js" */
import { receive, set, state } from "./store.js";

const RETRY_MS = { first: 250, most: 2000 };
/** The controller speaks every second. A tablet that has left the Wi-Fi is not told that its socket is dead. */
const MOST_SILENT_S = 5;

/** @type {WebSocket | null} */
let socket = null;
let failures = 0;
/** @type {Map<string, Outgoing>} */
const waiting = new Map();

export function dial() {
  const line = new WebSocket(`${location.protocol === "https:" ? "wss" : "ws"}://${location.host}/socket`);
  socket = line;
  line.binaryType = "arraybuffer";
  // Ticks are counted, and not time, so that a page which was itself asleep does not blame the controller.
  let silentS = 0;
  const watchdog = setInterval(() => ++silentS > MOST_SILENT_S && hangUp(), 1000);
  const hangUp = () => {
    clearInterval(watchdog);
    line.onmessage = line.onclose = null;
    line.close();
    waiting.clear();
    set("online", false);
    if (failures > 0) void reloadIfLoggedOut();
    setTimeout(dial, Math.min(RETRY_MS.first * 2 ** failures++, RETRY_MS.most));
  };
  line.onclose = hangUp;
  line.onmessage = ({ data }) => {
    silentS = failures = 0;
    if (!state.online) set("online", true);
    if (typeof data === "string") receive(JSON.parse(data));
    else set("audio", data);
  };
}

/** A socket does not say why it was refused. The page's own address does, and has the login form. */
async function reloadIfLoggedOut() {
  const answer = await fetch("/", { cache: "no-store", signal: AbortSignal.timeout(RETRY_MS.most) }).catch(() => null);
  if (answer?.status === 401) location.reload();
}

/** Nothing is kept for later: a command that came after an outage would be a surprise. @param {Outgoing} message */
export function send(message) {
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(message));
}

/** @param {string} address @param {(string | number)[]} values */
export function osc(address, ...values) {
  send({ type: "send", messages: [[address, ...values]] });
}

/** For drags: only the last message with each key goes, at the next animation frame.
 * @param {string} key @param {Outgoing} message */
export function sendLatest(key, message) {
  if (waiting.size === 0) {
    requestAnimationFrame(() => {
      waiting.forEach(send);
      waiting.clear();
    });
  }
  waiting.set(key, message);
}

/** @param {string} address @param {number} value */
export function oscLatest(address, value) {
  sendLatest(address, { type: "send", messages: [[address, value]] });
}
