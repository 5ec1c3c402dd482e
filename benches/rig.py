"""Live shows for the benchmarks: processes that end with the run, and what they use."""

import json
import os
import subprocess
import time
import urllib.request
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import measure
import numpy as np
from measure import PERIPHON, RATE, Show

# scripts/bench gives each run a network of its own, so the usual ports are free.
CONTROLLER, OSC, METRICS = "127.0.0.1:7400", ("127.0.0.1", 4001), "http://127.0.0.1:7401/metrics"
PILOT_HZ = 300


def wait_for(what: str, is_so: Callable[[], object]) -> None:
    deadline = time.monotonic() + 60
    while not is_so():
        if time.monotonic() > deadline:
            raise SystemExit(f"gave up waiting for {what}")
        time.sleep(0.02)


def status() -> Any:
    answer = subprocess.run([PERIPHON, "status", "--json", "--controller", CONTROLLER], capture_output=True)
    return json.loads(answer.stdout or "{}")


def is_playing() -> bool:
    now = status()
    return bool(now.get("seconds")) and all(node["state"] == "playing" for node in now["nodes"])


def metrics() -> dict[str, list[float]]:
    """Each metric's values, by its name alone and by that with its labels."""
    found: dict[str, list[float]] = {}
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(METRICS) as page:
        for line in page.read().decode().splitlines():
            if line.startswith("periphon"):
                series, _, value = line.rpartition(" ")
                for name in {series, series.partition("{")[0]}:
                    found.setdefault(name, []).append(float(value))
    return found


def end(process: subprocess.Popen[bytes]) -> None:
    process.terminate()
    try:
        process.wait(5)
    except subprocess.TimeoutExpired:
        process.kill()


@dataclass
class Rig:
    folder: Path
    stack: ExitStack
    processes: dict[str, subprocess.Popen[bytes]] = field(default_factory=dict)

    def start(self, name: str, *command: str) -> None:
        log = self.stack.enter_context((self.folder / f"{name}.log").open("w"))
        process = subprocess.Popen(command, cwd=self.folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        self.processes[name] = self.stack.enter_context(process)
        self.stack.callback(end, process)

    def controller(self, show: Show) -> None:
        self.start("controller", PERIPHON, "controller", "--fresh", measure.write_show(self.folder, show))

    def node(self, name: str, *flags: str) -> None:
        self.start(name, PERIPHON, "node", "--name", name, "--controller", CONTROLLER, *flags)

    def cpu_s(self, name: str) -> float:
        fields = Path(f"/proc/{self.processes[name].pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def peak_mb(self, name: str) -> float:
        text = Path(f"/proc/{self.processes[name].pid}/status").read_text()
        return int(text.partition("VmHWM:")[2].split()[0]) / 1000

    def shares(self, names: Sequence[str], work: Callable[[], object]) -> list[float]:
        """The CPU seconds that each process takes for each second of some work."""
        began, before = time.monotonic(), [self.cpu_s(name) for name in names]
        work()
        seconds = time.monotonic() - began
        return [(self.cpu_s(name) - old) / seconds for name, old in zip(names, before, strict=True)]


@contextmanager
def rig(folder: Path) -> Iterator[Rig]:
    with ExitStack() as stack:
        yield Rig(folder, stack)


def add_pilots(show: Show, nodes: Sequence[str]) -> None:
    """Gives each of these nodes one more speaker, its last, with a steady tone in which any fault shows."""
    for node in nodes:
        show["speakers"].append({"name": f"pilot-{node}", "role": "direct", "aed": [0, 0, 2], "node": node})
        tone = {"id": len(show["sources"]) + 1, "signal": "sine", "hz": PILOT_HZ, "speakers": f"pilot-{node}"}
        show["sources"].append(tone)


def dropouts(recording: Path, since_s: float, until_s: float) -> int:
    """How often the pilot dips or clicks between two times on the monotonic clock."""
    start_s = json.loads(Path(f"{recording}.json").read_text())["start_ns"] / 1e9
    with recording.open("rb") as file:
        head = file.read(256)
    width = int.from_bytes(head[head.index(b"fmt ") + 10 :][:2], "little")
    samples = np.memmap(recording, np.float32, "r", head.index(b"data") + 8)
    first, period = int((since_s - start_s) * RATE), RATE // PILOT_HZ
    count = int((until_s - since_s) * PILOT_HZ) * period
    tone = np.array(samples[width - 1 :: width][first : first + count + 2])
    if first < 0 or len(tone) != count + 2:
        raise SystemExit(f"{recording.name} does not cover the run")
    surprise = tone[2:] - np.float32(2 * np.cos(2 * np.pi * PILOT_HZ / RATE)) * tone[1:-1] + tone[:-2]
    is_faint = tone[2:].reshape(-1, period).max(1) < 0.99 * 0.1 * np.sqrt(2)
    is_bad = is_faint | (np.abs(surprise).reshape(-1, period).max(1) > 1e-4)
    return int(np.count_nonzero(np.diff(is_bad.astype(int), prepend=0) == 1))


def faults(before: dict[str, list[float]], after: dict[str, list[float]]) -> str:
    """What the program itself has counted between two readings of its metrics."""
    names = ["node_underruns", "node_xruns", "node_resyncs", "node_losses", "engine_skips"]
    grown = [sum(after[f"periphon_{name}_total"]) - sum(before[f"periphon_{name}_total"]) for name in names]
    return ", ".join(
        f"{count:.0f} {name.partition('_')[2]}" for name, count in zip(names, grown, strict=True)
    )


@dataclass
class Extremes:
    """The worst that any node reports, when asked twice a second."""

    load: float = 0.0
    margin_ms: float = np.inf

    def watch(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        while time.monotonic() < until:
            for node in status()["nodes"]:
                if node["state"] == "playing" and node["margin_ms"] is not None:
                    self.load = max(self.load, node["dsp_load_peak"])
                    self.margin_ms = min(self.margin_ms, node["margin_ms"])
            time.sleep(0.5)
