// Opens the console in headless Chromium.

/** @import { TestContext } from "node:test" */
/** @import { BrowserContextOptions, Page } from "playwright-core" */
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { after } from "node:test";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";
import { PATIENCE_MS } from "./program.js";

const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? onPath.find(existsSync),
  args: ["--disable-gpu", "--disable-quic"],
});
after(() => browser.close());

/** Serves console/src in place of the embedded page, which spares a build. @param {Page} page */
async function serveFromDisk(page) {
  // Chromium cannot tell that such a page is from loopback, and would ask before it opens the socket.
  await page.context().grantPermissions(["local-network-access"]);
  await page.route(/\.(js|css|svg)$|\/$/, async (route) => {
    const { pathname } = new URL(route.request().url());
    if (pathname === "/") {
      const response = await route.fetch().catch(() => null);
      if (!response) return route.abort();
      if (response.status() === 401) return route.fulfill({ response });
    }
    const path = fileURLToPath(new URL(`../src${pathname.replace(/\/$/, "/index.html")}`, import.meta.url));
    const headers = { "Content-Security-Policy": "default-src 'self'; img-src 'self' data:" };
    await route.fulfill({ path, headers });
  });
}

/** A page that fails its test if it throws, or breaks the content policy.
 * @param {TestContext} t @param {BrowserContextOptions} options */
export async function newPage(t, options = {}) {
  const context = await browser.newContext({ viewport: { width: 1024, height: 768 }, ...options });
  const page = await context.newPage();
  page.setDefaultTimeout(PATIENCE_MS);
  /** @type {string[]} */
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.stack ?? error.message));
  page.on("console", (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()));
  t.after(async () => {
    await page.unrouteAll({ behavior: "ignoreErrors" });
    await context.close();
    // After the other hooks, which a failure here would keep from stopping the program.
    t.after(() => assert.deepEqual(faults, []));
  });
  if (process.env.CONSOLE_FROM_DISK) await serveFromDisk(page);
  return page;
}

/** @param {Page} page */
export async function playing(page) {
  await page.locator("#summary", { hasText: /\d:\d\d/ }).waitFor();
  await page.locator("main:not([inert])").waitFor();
}

/** @param {TestContext} t @param {string} url @param {BrowserContextOptions} [options] */
export async function open(t, url, options) {
  const page = await newPage(t, options);
  await page.goto(url);
  await playing(page);
  return page;
}

/** @param {Page} page @param {string} name */
export const button = (page, name) => page.getByRole("button", { name, exact: true });

/** @param {Page} page @param {string} name */
export const tab = (page, name) => page.getByRole("tab", { name }).click();

/** Where in the window a place in the room is drawn. @param {Page} page @param {number[]} place
 * @returns {Promise<{ x: number, y: number }>} */
export function pixelOf(page, place) {
  return page.evaluate(
    async ({ place, module }) => {
      const { x, y } = (await import(module)).camera.pin(place);
      const box = document.querySelector("#canvas")?.getBoundingClientRect() ?? new DOMRect();
      return { x: box.x + x, y: box.y + y };
    },
    { place, module: "/room/camera.js" },
  );
}

/** What the controller last told the page. @param {Page} page @returns {Promise<import("../src/store.js").State>} */
export const stateOf = (page) => page.evaluate(async (module) => (await import(module)).state, "/store.js");
