/** @import { Page } from "playwright-core" */
import assert from "node:assert/strict";
import { test } from "node:test";
import { newPage, playing, stateOf } from "./browser.js";
import { play, SQUARE, until } from "./program.js";

/** Runs in the page: copies the left ear, as the audio thread renders it, into `window.heard`. */
function tapOutput() {
  const worklet = `registerProcessor("tap", class extends AudioWorkletProcessor {
    process([[left]]) { this.port.postMessage(left ? [...left] : Array(128).fill(0)); return true; }
  })`;
  /** @type {number[]} */
  const heard = [];
  Object.assign(window, { heard });
  const { connect } = AudioNode.prototype;
  /** @this {AudioNode} @param {AudioNode} to */
  function tapped(to) {
    if (to instanceof AudioDestinationNode) {
      const url = URL.createObjectURL(new Blob([worklet], { type: "text/javascript" }));
      // The sound waits for the tap, so that its very start is on record.
      const context = /** @type {AudioContext} */ (this.context);
      void context.suspend();
      const { resume } = context;
      context.resume = async () => {};
      void context.audioWorklet.addModule(url).then(() => {
        const tap = new AudioWorkletNode(context, "tap", { numberOfOutputs: 0 });
        tap.port.onmessage = ({ data }) => heard.push(...data);
        Reflect.apply(connect, this, [tap]);
        return resume.call(context);
      });
    }
    return Reflect.apply(connect, this, [to]);
  }
  Object.assign(AudioNode.prototype, { connect: tapped });
}

/** The last so many samples, or with 0 all. @param {Page} page @param {number} count @returns {Promise<number[]>} */
const heard = async (page, count) => JSON.parse(await page.evaluate(`JSON.stringify(heard.slice(${-count}))`));

/** @param {number[]} samples */
const peak = (samples) => samples.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);

test("Listen plays the mix unbroken, and never clicks", async (t) => {
  const show = await play(t, SQUARE);
  const page = await newPage(t, { bypassCSP: true });
  await page.addInitScript(tapOutput);
  let toDrop = 0;
  await page.routeWebSocket("**/socket", (socket) => {
    socket.connectToServer().onMessage((message) => {
      if (typeof message !== "string" && toDrop > 0) toDrop--;
      else socket.send(message);
    });
  });
  await page.goto(show.url);
  await playing(page);
  // The tone's own attack, at the start of the show, is not the page's doing.
  const underWay = () => until("the show to be under way", async () => ((await stateOf(page)).frame?.seconds ?? 0) > 1);
  /** A second in which every cycle is as loud as the others spans 23 joins between messages. */
  const steady = () =>
    until("a second of steady tone", async () => {
      const samples = await heard(page, 48000);
      const peaks = Array.from({ length: 200 }, (_, part) => peak(samples.slice(240 * part, 240 * part + 240)));
      return Math.min(...peaks) > Math.max(0.01, 0.98 * Math.max(...peaks));
    });
  /** @param {string} why @param {() => unknown} upset */
  const fadesFor = async (why, upset) => {
    const before = await page.evaluate("heard.length");
    await upset();
    const quiet = `heard.slice(${before}).some((_, at, all) => at % 16 === 0 && at > 16 &&
      all.slice(at - 16, at).every((sample) => Math.abs(sample) < 0.002))`;
    await until(`a fade for ${why}`, () => page.evaluate(quiet));
  };

  await underWay();
  await page.locator("#listen").click();
  await steady();
  await fadesFor("a skipped number", () => {
    toDrop = 1;
  });
  await steady();
  await fadesFor("a frozen page", () => page.evaluate("for (const end = Date.now() + 1200; Date.now() < end; );"));
  await steady();
  await fadesFor("a stopped controller", show.stop);

  toDrop = Infinity;
  await show.start();
  await page.locator("#offline").waitFor({ state: "hidden" });
  await underWay();
  toDrop = 0;
  await steady();
  await fadesFor("the button", () => page.locator("#listen").click());

  // This tone bends by a thousandth of its peak from sample to sample, and by 30 times that if one is lost.
  const samples = await heard(page, 0);
  const bends = samples.slice(2).map((sample, at) => sample - 2 * samples[at + 1] + samples[at]);
  const worst = peak(bends) / peak(samples);
  t.diagnostic(`the sharpest bend is ${worst.toFixed(4)} of the peak`);
  assert.ok(worst < 0.01, `a click of ${worst} of the peak`);
});
