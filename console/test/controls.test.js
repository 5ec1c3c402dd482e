/** @import { Page } from "playwright-core" */
import assert from "node:assert/strict";
import { createSocket } from "node:dgram";
import { test } from "node:test";
import { button, newPage, open, playing, stateOf, tab } from "./browser.js";
import { play, SQUARE, until } from "./program.js";

/** @param {Page} page */
const gain = (page) => page.getByRole("slider", { name: "Gain of source 1" });
/** @param {Page} page */
const gainDb = async (page) => Number(await gain(page).getAttribute("aria-valuenow"));
/** @param {Page} page @param {string} name */
const pressed = (page, name) => page.getByRole("button", { name, exact: true, pressed: true }).waitFor();

test("two pages steer one show", async (t) => {
  const cues = [{ name: "hush", sources: [{ id: 1, play: false }] }];
  const show = await play(t, { ...SQUARE, cues });
  const [one, two] = [await open(t, show.url), await open(t, show.url)];
  const box = await gain(one).boundingBox();
  assert.ok(box);
  const [x, y] = [box.x + box.width - 6, box.y + box.height / 2];

  await t.test("a tap on a fader's track changes nothing", async () => {
    await one.mouse.click(x, y);
    await button(one, "Mute source 1").click();
    await pressed(two, "Mute source 1");
    assert.deepEqual([await gainDb(one), await gainDb(two)], [0, 0]);
    await button(two, "Mute source 1").click();
  });

  await t.test("a fader follows the other page, unless it is held", async () => {
    await one.mouse.move(x, y);
    await one.mouse.down();
    await one.mouse.move(x - 40, y, { steps: 4 });
    const held = await gainDb(one);
    assert.ok(held < -6 && held >= -12, `40 pixels moved it to ${held} dB`);
    await until("the other page to follow", async () => (await gainDb(two)) === (await gainDb(one)));
    await gain(two).press("PageDown");
    await until("the news", async () => (await stateOf(one)).settings?.sources[0].gain_db === held - 3);
    assert.equal(await gainDb(one), held);
    await one.mouse.up();
    await until("the fader to catch up", async () => (await gainDb(one)) === held - 3);
  });

  await t.test("a panner is chosen", async () => {
    await one.getByLabel("Panner of source 1").selectOption("dbap");
    await until("dbap", async () => (await two.getByLabel("Panner of source 1").inputValue()).includes("dbap"));
    await until("the far speaker to sound", () => show.levels("right")[1] > 1e-4);
  });

  await t.test("a speaker is soloed and trimmed, and charts are drawn", async () => {
    await tab(one, "Speakers");
    await one.locator(".curve .trace").waitFor({ state: "attached" });
    await button(one, "Trim down").click();
    await until("the trim", async () => (await stateOf(two)).settings?.speakers[0].gain_db === -0.5);
    await button(one, "Solo front left").click();
    await until("the solo", () => show.levels("right").every((level) => level < 1e-6));
    await button(one, "Clear solos").click();
    await until("the solo to end", () => show.levels("right")[1] > 1e-4);
    await tab(one, "Coverage");
    await one.locator(".map:not(.stale) circle").nth(3).waitFor();
  });

  await t.test("Mute all silences the nodes, even if it is tapped twice", async () => {
    await button(one, "Mute all").dblclick({ delay: 50 });
    await pressed(two, "Unmute");
    await until("silence", () => [...show.levels("left"), ...show.levels("right")].every((level) => level < 1e-6));
  });

  await t.test("a cue is fired", async () => {
    await two.getByRole("button", { name: /^Go/ }).click();
    await tab(one, "Mix");
    await one.locator(".pads [aria-current=true]", { hasText: "hush" }).waitFor();
  });

  await t.test("an edit of the show reaches both", async () => {
    show.edit({ ...SQUARE, sources: [...SQUARE.sources, { id: 9, signal: "pink", play: false }] });
    for (const page of [one, two]) await button(page, "Play source 9").waitFor();
  });
});

test("names from a show or from OSC stay text", async (t) => {
  const markup = "<img src=x onerror=alert(1)>";
  const speakers = SQUARE.speakers.map((speaker, index) => ({ ...speaker, name: [markup, "1", "2", "4"][index] }));
  const show = await play(t, { speakers, sources: [{ ...SQUARE.sources[0], name: markup }] });
  const page = await open(t, show.url);
  await page.locator(".strip b", { hasText: markup }).waitFor();

  await tab(page, "Speakers");
  await button(page, `Mute ${markup}`).click();
  await pressed(page, `Mute ${markup}`);
  await button(page, "Mute 2").click();
  await pressed(page, "Mute 2");
  assert.deepEqual(
    (await stateOf(page)).settings?.speakers.map(({ mute }) => mute),
    [true, false, true, false],
  );

  await tab(page, "OSC");
  const padded = (/** @type {string} */ text) => text.padEnd(4 * Math.floor(text.length / 4) + 4, "\0");
  const socket = createSocket("udp4");
  socket.send(["/source/1/nmae", ",s", markup].map(padded).join(""), show.osc, "127.0.0.1", () => socket.close());
  await page.locator(".log .trouble", { hasText: markup }).waitFor();
  assert.equal(await page.locator("main img").count(), 0);
});

test("the page logs in, outlasts a restart, and asks again for a new token", async (t) => {
  const show = await play(t, SQUARE, "the-first-token");
  const page = await newPage(t);
  /** @param {string} token */
  const logIn = async (token) => {
    await page.locator("#token").fill(token);
    await page.keyboard.press("Enter");
  };
  await page.goto(show.url);
  await logIn("not-the-token");
  await page.getByText("That is not the token.").waitFor();
  await logIn("the-first-token");
  await page.locator("#token").waitFor({ state: "detached" });
  // Playwright does not serve a page that a redirect leads to.
  if (process.env.CONSOLE_FROM_DISK) await page.goto(show.url);
  await playing(page);

  await show.stop();
  await page.locator("#offline").waitFor();
  assert.equal(await page.locator("[data-live]:not([inert])").count(), 0);
  await show.start("the-first-token");
  await page.locator("#offline").waitFor({ state: "hidden" });
  await button(page, "Mute all").click();
  await pressed(page, "Unmute");

  await show.stop();
  await show.start("the-second-token");
  await page.locator("#token").waitFor();
});
