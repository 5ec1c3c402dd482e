"""Ever lower latencies, until one fails: 64 moving sources on 64 speakers, across two simulated nodes."""

import argparse
import time

import measure
import rig

NODES = ["n0", "n1"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench latency", description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument(
        "ms", type=float, nargs="*", default=[60, 40, 30, 25, 20], help="the cards hold a quarter"
    )
    args = parser.parse_args()
    with measure.scratch() as folder:
        ring = measure.ring(64)
        show = {"speakers": measure.on_nodes(ring, len(NODES)), "sources": measure.orbiting(folder, ring)}
        rig.add_pilots(show, NODES)
        for ms in args.ms:
            with rig.rig(folder) as live:
                live.controller({**show, "latency_ms": ms})
                for node in NODES:
                    live.node(node, "--backend=sim", f"--sim-latency-ms={ms / 4}", f"--record={node}.wav")
                rig.wait_for("the nodes", rig.is_playing)
                time.sleep(1)
                before, began = rig.metrics(), time.monotonic()
                time.sleep(args.seconds + 0.5)
                counted = rig.faults(before, rig.metrics())
            found = sum(rig.dropouts(folder / f"{node}.wav", began, began + args.seconds) for node in NODES)
            print(f"{ms:.0f} ms: {found} dropouts in the samples. Counted: {counted}")
            if found:
                break


if __name__ == "__main__":
    main()
