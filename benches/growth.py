"""How time and memory grow with a show, and how long a large one takes to start."""

import time

import measure
import rig

PANNERS: dict[str, object] = {"vbap": "vbap", "order 7": {"type": "ambisonic", "order": 7}}
# Too long to be held in memory, which a small show would be whole and a large one only in part.
FILE_S = 6


def main() -> None:
    with measure.scratch() as folder:
        print("Panner   Sources and speakers  Routes  CPU s/s     MB")
        for name, panner in PANNERS.items():
            for size in [32, 100, 320]:
                sphere = measure.sphere(size)
                show = {
                    "speakers": sphere,
                    "sources": measure.orbiting(folder, sphere, FILE_S, panner=panner),
                }
                runs = [measure.usage(folder, measure.render_command(folder, show)) for _ in range(3)]
                best, routes = min(runs), size * (3 if name == "vbap" else size)
                print(
                    f"{name:8} {size:20} {routes:7} {best.cpu_s / measure.SECONDS:8.4f} {best.peak_mb:6.1f}"
                )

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
