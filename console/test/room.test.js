import assert from "node:assert/strict";
import { test } from "node:test";
import { button, open, pixelOf, stateOf, tab } from "./browser.js";
import { launch, play, SQUARE, until } from "./program.js";

test("a source that is moved in the room moves in the nodes' output", async (t) => {
  const show = await play(t, SQUARE);
  const page = await open(t, show.url, { hasTouch: true });
  /** @param {string} name */
  const heardOnlyAt = (name) =>
    until(`the tone to come from the ${name} alone`, () => {
      const levels = [...show.levels("left"), ...show.levels("right")];
      const index = SQUARE.speakers.findIndex((speaker) => speaker.name === name);
      const alone = levels.every((level, other) => other === index || level < levels[index] / 10);
      return levels.length === 4 && levels[index] > 0.01 && alone;
    });
  /** @param {number[]} from @param {number[]} to */
  const drag = async (from, to) => {
    const [start, end] = [await pixelOf(page, from), await pixelOf(page, to)];
    await page.mouse.move(start.x, start.y);
    await page.mouse.down();
    await page.mouse.move(end.x, end.y, { steps: 5 });
    await page.mouse.up();
  };
  await heardOnlyAt("front left");

  await t.test("by mouse, in 3D", async () => {
    await drag([-1.5, 1.5, 0], [1.5, 1.5, 0]);
    await heardOnlyAt("front right");
  });

  await t.test("by touch, in the plan", async () => {
    await button(page, "Plan").tap();
    const screen = await page.context().newCDPSession(page);
    for (const [step, front] of [1.5, 0.5, -0.5, -1.5].entries()) {
      const touchPoints = [await pixelOf(page, [1.5, front, 0])];
      await screen.send("Input.dispatchTouchEvent", { type: step ? "touchMove" : "touchStart", touchPoints });
    }
    await screen.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
    await heardOnlyAt("rear right");
  });

  await t.test("by keyboard, once Tab has reached it", async () => {
    await page.locator("#skip").focus();
    await page.keyboard.press("Tab");
    assert.equal(await page.locator(":focus").textContent(), "Move source 1, tone");
    const pixels = (await pixelOf(page, [1.5, 0, 0])).x - (await pixelOf(page, [-1.5, 0, 0])).x;
    const steps = Math.round(pixels / 12);
    for (let step = 0; step < Math.floor(steps / 5); step++) await page.keyboard.press("Shift+ArrowLeft");
    for (let step = 0; step < steps % 5; step++) await page.keyboard.press("ArrowLeft");
    await heardOnlyAt("rear left");
  });

  await t.test("and upward in the elevation", async () => {
    await button(page, "Elevation").click();
    await drag([-1.5, -1.5, 0], [-1.5, -1.5, 1]);
    await until("it to rise", async () => {
      const [, front = 0, up = 0] = (await stateOf(page)).frame?.places[0] ?? [];
      return Math.abs(up - 1) < 0.05 && Math.abs(front + 1.5) < 0.05;
    });
  });
});

test("a node that the demo kills is shown as lost, and comes back", async (t) => {
  const demo = await launch(t, ["demo", "--seconds", "120"]);
  const page = await open(t, demo.url);
  /** The pixels in the room that have the colour of a lost speaker. */
  const crossedOut = () =>
    page.locator("#canvas").evaluate((/** @type {HTMLCanvasElement} */ canvas) => {
      const pixels = canvas.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height).data.buffer;
      return new Uint32Array(pixels ?? new ArrayBuffer(0)).filter((abgr) => abgr === 0xff16123a).length;
    });
  await tab(page, "Health");
  await button(page, "Kill a node").click();
  await Promise.all([
    page.locator("#notices", { hasText: "is lost" }).waitFor(),
    page.locator(".node[data-state=lost] .advice p").first().waitFor(),
    until("speakers to be crossed out", async () => (await crossedOut()) > 100),
  ]);
  await page.locator(".node:not([data-state=playing])").first().waitFor({ state: "detached" });
  await until("the crosses to go", async () => (await crossedOut()) < 10);
  assert.equal(await page.locator("#notices").textContent(), "");
  assert.ok(await page.locator(".outage[d^=M]").count(), "the loss stays in the sparklines");
});
