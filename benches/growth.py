"""How time and memory grow with a show, and how long a large one takes to start."""

import time
from pathlib import Path

import measure
import rig

PANNERS: dict[str, object] = {"vbap": "vbap", "order 7": {"type": "ambisonic", "order": 7}}
# Too long to be held in memory, which a small show would be whole and a large one only in part.
FILE_S = 6


def instructions(folder: Path, show: measure.Show) -> float:
    """For each second of audio. Unlike the time, it does not depend on what fits in the caches."""
    counting = ["valgrind", "--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=counts"]
    counts = []
    for seconds in [0.5, 1.5]:
        measure.usage(folder, counting + measure.render_command(folder, show, seconds=seconds))
        counts.append(int((folder / "counts").read_text().rpartition("summary:")[2]))
    return counts[1] - counts[0]


def main() -> None:
    with measure.scratch() as folder:
        print("Panner   Sources and speakers  Routes  CPU s/s     MB  Million instructions/s")
        for name, panner in PANNERS.items():
            for size in [32, 100, 320]:
                sphere = measure.sphere(size)
                show = {
                    "speakers": sphere,
                    "sources": measure.orbiting(folder, sphere, FILE_S, panner=panner),
                }
                runs = [measure.usage(folder, measure.render_command(folder, show)) for _ in range(3)]
                best, routes = min(runs), size * (3 if name == "vbap" else size)
                used = f"{best.cpu_s / measure.SECONDS:8.4f} {best.peak_mb:6.1f}"
                # Valgrind takes many minutes over a dense mix.
                counted = f"{instructions(folder, show) / 1e6:23.0f}" if name == "vbap" else ""
                print(f"{name:8} {size:20} {routes:7} {used} {counted}")

        speakers, places = measure.on_nodes(measure.sphere(1024), 16), measure.sphere(64)
        for name, panner in PANNERS.items():
            show = {"speakers": speakers, "sources": measure.orbiting(folder, places, panner=panner)}
            with rig.rig(folder) as live:
                began = time.monotonic()
                live.controller(show)
                rig.wait_for("the controller", rig.status)
                answered = time.monotonic() - began
                for node in range(16):
                    live.node(f"n{node}", "--backend=sim")
                rig.wait_for("the nodes", rig.is_playing)
                played = time.monotonic() - began
            print(f"1,024 speakers, {name}: it answers in {answered:.2f} s, and all play in {played:.2f} s")


if __name__ == "__main__":
    main()
