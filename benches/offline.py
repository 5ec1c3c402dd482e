"""Rendering, beside scsynth, OpenBLAS and fconvolver."""

import time
from pathlib import Path

import measure
import numpy as np
import scsynth
from measure import BLOCK, RATE, Show

SIZE = 64
FILTERS = 16


def sgemm() -> float:
    gains, block = measure.noise(1, 1, SIZE)[:SIZE], measure.noise(1, 1, BLOCK)[:SIZE]
    out, times = block.copy(), []
    for _ in range(3):
        began = time.process_time()
        for _ in range(measure.SECONDS * RATE // BLOCK):
            np.dot(gains, block, out)
        times.append(time.process_time() - began)
    return min(times) / measure.SECONDS


def filters(folder: Path) -> tuple[Show, float]:
    """A show with a filter of 2 s on each speaker, and what fconvolver takes for the same."""
    taps = measure.noise(2, 0.005, FILTERS) * np.geomspace(1, 0.001, 2 * RATE)[:, None]
    show: Show = {"speakers": measure.ring(FILTERS), "sources": []}
    lines = [f"/convolver/new {FILTERS} {FILTERS} {BLOCK} {len(taps)}"]
    sound = measure.write_wav(folder / "noise.wav", measure.noise(2, 0.1))
    for number, (speaker, own) in enumerate(zip(show["speakers"], taps.T, strict=True), 1):
        name = measure.write_wav(folder / f"filter{number}.wav", own)
        show["sources"].append({"file": sound, "loop": True, "aed": speaker["aed"]})
        speaker["dsp"] = [{"type": "fir", "file": name}]
        lines.append(f"/impulse/read {number} {number} 1 0 0 0 1 {name}")
    (folder / "filters.conf").write_text("\n".join(lines) + "\n")
    all_channels = measure.write_wav(folder / "all.wav", measure.noise(measure.SECONDS, 0.1, FILTERS))
    return show, measure.cpu_seconds(folder, ["fconvolver", "-T", "filters.conf", all_channels, "theirs.wav"])


def compare(folder: Path, work: str, show: Show, peer: tuple[str, float], output: str = "/dev/null") -> None:
    own, (name, theirs) = measure.render(folder, show, output=output), peer
    print(f"{work}: {own:.4f}, and {name} {theirs:.4f}: {own / theirs:.2f} times as much")
    log = measure.usage(folder, measure.render_command(folder, show, "--timing", "--log=error")).log
    print(*log.splitlines()[:-1], "", sep="\n")


def main() -> None:
    with measure.scratch() as folder:
        ring = measure.ring(SIZE)
        own, peer = measure.orbiting(folder, ring), ("scsynth", scsynth.cpu_seconds(folder, SIZE))
        same = [{**source, "file": own[0]["file"]} for source in own]
        compare(folder, "VBAP of one signal, as the peer's is", {"speakers": ring, "sources": same}, peer)
        compare(folder, "VBAP of a file each", {"speakers": ring, "sources": own}, peer)
        for name, speakers in [("a ring", ring), ("a sphere", measure.sphere(SIZE))]:
            sources = measure.orbiting(folder, speakers, panner={"type": "ambisonic", "order": 7})
            compare(
                folder, f"Order 7 on {name}", {"speakers": speakers, "sources": sources}, ("sgemm", sgemm())
            )
        show, theirs = filters(folder)
        compare(folder, "Filters", show, ("fconvolver", theirs), output="ours.wav")


if __name__ == "__main__":
    main()
