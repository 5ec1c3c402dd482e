"""What the benchmarks share: noise, shows, and the CPU time of a process."""

import array
import json
import os
import random
import resource
import subprocess
import wave
from collections.abc import Sequence
from pathlib import Path
from typing import Any

RATE = 48_000
SECONDS = 30
PERIPHON = os.environ.get("PERIPHON", str(Path(__file__).resolve().parents[1] / "target/release/periphon"))


def noise(seconds: float, peak: float) -> bytes:
    """16-bit mono samples."""
    draw, most = random.Random(1), int(32_767 * peak)
    return array.array("h", (draw.randint(-most, most) for _ in range(int(seconds * RATE)))).tobytes()


def write_noise(path: Path) -> str:
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        file.writeframes(noise(2, 0.01))
    return path.name


def ring(count: int) -> list[dict[str, Any]]:
    return [{"aed": [360 * k / count, 0, 2]} for k in range(count)]


def orbiting(folder: Path, count: int, **more: object) -> list[dict[str, Any]]:
    """Looping noises that go round in 10 s."""
    same = {"file": write_noise(folder / "noise.wav"), "loop": True, "orbit": {"seconds": 10}, **more}
    return [{"id": k + 1, "aed": [360 * k / count + 1, 0, 2], **same} for k in range(count)]


def cpu_seconds(folder: Path, command: Sequence[str]) -> float:
    """Of the whole process, for each second of audio: the best of three runs."""

    def once() -> float:
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run(command, cwd=folder, check=True, capture_output=True, stdin=subprocess.DEVNULL)
        return float(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)

    return min(once() for _ in range(3)) / SECONDS


def render(folder: Path, show: dict[str, Any], *flags: str) -> float:
    (folder / "show.yaml").write_text(json.dumps({"version": 1, **show}))
    return cpu_seconds(
        folder, [PERIPHON, "render", "show.yaml", f"--seconds={SECONDS}", "-o/dev/null", *flags]
    )
