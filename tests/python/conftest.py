"""A running show for each test: configs/quad.yaml on a simulated card, on ports of its own."""

import json
import math
import os
import re
import socket
import subprocess
import time
from array import array
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pytest

ROOT = Path(__file__).parents[2]
PERIPHON = os.environ.get("PERIPHON", str(ROOT / "target/debug/periphon"))
TOKEN = "a-token-for-tests"
PATIENCE_S = 30
# Generous, since test machines stall.
LATENCY_S = 0.4
RATE = 48_000
BLOCK = 480


def wait_for(what: str, look: Callable[[], Any]) -> Any:
    deadline = time.monotonic() + PATIENCE_S
    while not (found := look()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return found


class Show:
    def __init__(self, folder: Path, text: str) -> None:
        self.folder = folder
        self.log = folder / "log"
        self.env = {
            **os.environ,
            "PERIPHON_TOKEN": TOKEN,
            "PERIPHON_LOG": "info",
            "no_grpc_proxy": "127.0.0.1",
        }
        # Held, so that answers reach no other program.
        self.replies = socket.socket(type=socket.SOCK_DGRAM)
        self.replies.bind(("127.0.0.1", 0))
        self.reply_port = self.replies.getsockname()[1]
        (folder / "show.yaml").write_text(
            text
            + "listen: {grpc: 0, osc: 0, http: 0}\n"
            + f"osc_reply_port: {self.reply_port}\n"
            + f"latency_ms: {LATENCY_S * 1000:.0f}\n"
            + "cues: [{name: verse}, {name: chorus}]\n"
        )
        with self.log.open("w") as log:
            command = [PERIPHON, "run", "show.yaml", "--backend", "sim", "--record", "."]
            self.process = subprocess.Popen(command, cwd=folder, env=self.env, stderr=log)

    def wait_until_playing(self) -> None:
        def playing() -> bool:
            assert self.process.poll() is None, "the show ended"
            return "node main is playing" in self.log.read_text()

        wait_for("the node", playing)
        addresses = re.search(r"status on (\S+), OSC on (\S+),", self.log.read_text())
        assert addresses
        self.grpc, self.osc = addresses.groups()

    def run(self, *command: str | Path, **env: str) -> subprocess.CompletedProcess[str]:
        done = subprocess.run(command, env=self.env | env, capture_output=True, text=True, timeout=PATIENCE_S)
        print(done.stdout, done.stderr)
        return done

    def ask(self, address: str) -> list[float | str]:
        done = self.run(PERIPHON, "send", "--json", "--controller", self.grpc, address)
        done.check_returncode()
        return json.loads(done.stdout)[address]

    def stop(self) -> None:
        self.process.terminate()
        try:
            self.process.wait(PATIENCE_S)
        finally:
            self.process.kill()
            self.replies.close()

    def played(self) -> list[tuple[float, float | None]]:
        """Ends the show. For each 10 ms, gives the Unix time and the sound's azimuth, or None in silence."""
        self.stop()
        start = json.loads((self.folder / "main.wav.json").read_text())["start_ns"] / 1e9
        start += time.time() - time.monotonic()
        wav = (self.folder / "main.wav").read_bytes()
        # The wave module does not read floats.
        samples = array("f", wav[wav.index(b"data") + 8 :])
        blocks = []
        for frame in range(0, len(samples) // 4 - BLOCK, BLOCK):
            block = samples[4 * frame : 4 * (frame + BLOCK)]
            fl, fr, rl, rr = levels = [math.hypot(*block[channel::4]) for channel in range(4)]
            # VBAP's gains, times the speakers' directions, add up to the source's.
            azimuth = math.degrees(math.atan2(fl + rl - fr - rr, fl + fr - rl - rr))
            blocks.append((start + frame / RATE, azimuth if max(levels) > 1e-4 else None))
        return blocks


@pytest.fixture
def show(tmp_path: Path) -> Iterator[Show]:
    show = Show(tmp_path, (ROOT / "configs/quad.yaml").read_text())
    try:
        show.wait_until_playing()
        yield show
    finally:
        show.stop()
        print(show.log.read_text())
