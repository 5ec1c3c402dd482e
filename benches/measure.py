"""What the benchmarks share: noise, shows, and what a process uses."""

import json
import os
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.io import wavfile  # type: ignore[import-untyped]

RATE = 48_000
BLOCK = 256
SECONDS = 30
PERIPHON = os.environ.get("PERIPHON", str(Path(__file__).resolve().parents[1] / "target/release/periphon"))

Show = dict[str, Any]


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        yield Path(name)


def noise(seconds: float, peak: float, channels: int = 1) -> NDArray[np.float32]:
    shape = (int(seconds * RATE), channels)
    return np.random.default_rng(channels).uniform(-peak, peak, shape).astype(np.float32)


def write_wav(path: Path, samples: NDArray[Any]) -> str:
    wavfile.write(path, RATE, samples.astype(np.float32))
    return path.name


def write_show(folder: Path, show: Show) -> str:
    (folder / "show.yaml").write_text(json.dumps({"version": 1, **show}))
    return "show.yaml"


def ring(count: int) -> list[Show]:
    return [{"aed": [360 * k / count, 0, 2]} for k in range(count)]


def sphere(count: int) -> list[Show]:
    """An even spiral, in order of azimuth, so that a run of speakers is a slice of the room."""
    places = [(k * 137.508 % 360, np.degrees(np.arcsin((2 * k + 1) / count - 1))) for k in range(count)]
    return [{"aed": [azimuth, float(elevation), 5]} for azimuth, elevation in sorted(places)]


def on_nodes(speakers: list[Show], nodes: int) -> list[Show]:
    return [{**speaker, "node": f"n{k * nodes // len(speakers)}"} for k, speaker in enumerate(speakers)]


def orbiting(folder: Path, places: list[Show], seconds: float = 2, **more: object) -> list[Show]:
    """Looping noises that go round in 10 s, each from a file of its own."""
    same, samples = {"loop": True, "orbit": {"seconds": 10}, **more}, noise(seconds, 0.01)
    return [
        {"id": k + 1, "file": write_wav(folder / f"{k}.wav", np.roll(samples, 331 * k)), **place, **same}
        for k, place in enumerate(places)
    ]


class Usage(NamedTuple):
    cpu_s: float
    peak_mb: float
    log: str


def usage(folder: Path, command: Sequence[str]) -> Usage:
    """Runs a command. GNU time reads the memory, since our own child would be charged for ours."""
    timed = ["/usr/bin/time", "--format=%M", *command]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(timed, cwd=folder, stdin=quiet, stdout=quiet, stderr=subprocess.PIPE) as process:
        log = process.stderr.read().decode() if process.stderr else ""
        _, status, used = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command[0]} failed:\n{log}")
    return Usage(used.ru_utime + used.ru_stime, int(log.split()[-1]) / 1000, log)


def cpu_seconds(folder: Path, command: Sequence[str]) -> float:
    """Of the whole process, for each second of audio: the best of three runs."""
    return min(usage(folder, command).cpu_s for _ in range(3)) / SECONDS


def render_command(
    folder: Path, show: Show, *flags: str, output: str = "/dev/null", seconds: float = SECONDS
) -> list[str]:
    return [PERIPHON, "render", write_show(folder, show), f"--seconds={seconds}", "-o", output, *flags]


def render(folder: Path, show: Show, *flags: str, output: str = "/dev/null") -> float:
    return cpu_seconds(folder, render_command(folder, show, *flags, output=output))
