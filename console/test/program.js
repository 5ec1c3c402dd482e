// Runs the real program on loopback ports, and reads what its simulated nodes record.

/** @import { TestContext } from "node:test" */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

const PROGRAM = process.env.PERIPHON ?? fileURLToPath(new URL("../../target/debug/periphon", import.meta.url));
export const PATIENCE_MS = 30_000;

/** A square on two nodes, and a tone at the front left. A click in a tone is easy to find. */
export const SQUARE = {
  latency_ms: 300,
  speakers: [
    { name: "front left", xyz: [-2, 2, 0], node: "left" },
    { name: "rear left", xyz: [-2, -2, 0], node: "left" },
    { name: "front right", xyz: [2, 2, 0], node: "right" },
    { name: "rear right", xyz: [2, -2, 0], node: "right" },
  ],
  sources: [{ id: 1, name: "tone", signal: "sine", hz: 220, xyz: [-1.5, 1.5, 0] }],
};

/** Asks until the answer is truthy. @template T @param {string} what @param {() => T | Promise<T>} ask */
export async function until(what, ask) {
  for (const began = Date.now(); Date.now() - began < PATIENCE_MS; await sleep(50)) {
    const answer = await ask();
    if (answer) return answer;
  }
  throw new Error(`waited in vain for ${what}`);
}

/** @param {number} count */
async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => /** @type {import("node:net").AddressInfo} */ (server.address()).port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

/** Starts it, and gives the address that it prints. It ends with the test.
 * @param {TestContext} t @param {string[]} args @param {string} [token] */
export async function launch(t, args, token) {
  const child = spawn(PROGRAM, args, {
    env: { ...process.env, PERIPHON_TOKEN: token },
    stdio: ["ignore", "pipe", "pipe"],
  });
  let said = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (text) => {
      said += text;
    });
  }
  const ended = once(child, "exit");
  const stop = async () => {
    child.kill("SIGTERM");
    await ended;
  };
  t.after(stop);
  const address = await until("the console's address", () => {
    if (child.exitCode !== null) throw new Error(`periphon ended:\n${said}`);
    return said.match(/http:\/\/(127\.0\.0\.1:\d+)\D/)?.[1];
  });
  return { url: `http://${address}`, stop };
}

/** Plays a show on simulated nodes. @param {TestContext} t @param {object} show @param {string} [token] */
export async function play(t, show, token) {
  const folder = mkdtempSync(join(tmpdir(), "periphon-console-"));
  const [grpc, osc, http] = await freePorts(3);
  const file = join(folder, "show.yaml");
  /** @param {object} show */
  const edit = (show) => writeFileSync(file, JSON.stringify({ version: 1, listen: { grpc, osc, http }, ...show }));
  edit(show);
  const args = ["run", file, "--backend", "sim", "--record", folder];
  let running = await launch(t, args, token);
  t.after(async () => {
    await running.stop();
    rmSync(folder, { recursive: true });
  });
  return {
    url: running.url,
    osc,
    edit,
    stop: () => running.stop(),
    /** @param {string} [newToken] */
    async start(newToken) {
      running = await launch(t, args, newToken);
    },
    /** The RMS of each of a node's channels, at the end of its recording. @param {string} node */
    levels: (node) => lastLevels(join(folder, `${node}.wav`)),
  };
}

/** @param {string} path A float WAV that is still being written, so its sizes are not to be trusted. */
function lastLevels(path, frames = 4800) {
  let file;
  try {
    file = readFileSync(path);
  } catch {
    return [];
  }
  const [format, data] = [file.indexOf("fmt "), file.indexOf("data")];
  if (format < 0 || data < 0) return [];
  const channels = file.readUInt16LE(format + 10);
  const first = Math.floor((file.length - data - 8) / (4 * channels)) - frames;
  if (first < 0) return [];
  return Array.from({ length: channels }, (_, channel) => {
    let sum = 0;
    for (let frame = first; frame < first + frames; frame++) {
      sum += file.readFloatLE(data + 8 + 4 * (frame * channels + channel)) ** 2;
    }
    return Math.sqrt(sum / frames);
  });
}
