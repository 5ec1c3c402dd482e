"""256 moving sources on 512 speakers, across 16 simulated nodes."""

import argparse
import time

import measure
import rig

NODES = [f"n{node}" for node in range(16)]
# Recording all would take 60 GB, and a good part of the processor.
WITNESSES = [NODES[0], NODES[9]]


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench large", description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--latency-ms", type=float, default=150, help="of which the cards hold a third")
    parser.add_argument("--feed", choices=["sources", "premixed"], default="sources")
    args = parser.parse_args()
    with measure.scratch() as folder:
        show = {
            "latency_ms": args.latency_ms,
            "speakers": measure.on_nodes(measure.sphere(512), len(NODES)),
            "sources": measure.orbiting(folder, measure.sphere(256)),
            "nodes": {node: {"feed": args.feed} for node in NODES},
        }
        rig.add_pilots(show, WITNESSES)
        with rig.rig(folder) as live:
            live.controller(show)
            for number, node in enumerate(NODES):
                # The witnesses' cards keep time, so that their recordings are easily read.
                own = f"--record={node}.wav" if node in WITNESSES else f"--sim-drift-ppm={12 * number - 90}"
                live.node(node, "--backend=sim", f"--sim-latency-ms={args.latency_ms / 3}", own)
            rig.wait_for("the nodes", rig.is_playing)
            time.sleep(2)
            before, began, extremes = rig.metrics(), time.monotonic(), rig.Extremes()
            [controller, *nodes] = live.shares(["controller", *NODES], lambda: extremes.watch(args.seconds))
            after, memory = rig.metrics(), [live.peak_mb(node) for node in NODES]
            slowest_ms = 1e3 * after["periphon_engine_slowest_block_seconds"][0]
            print(f"The controller: {controller:.3f} of a core, {live.peak_mb('controller'):.0f} MB")
            print(
                f"The nodes: {sum(nodes):.3f} in all, at most {max(nodes):.3f} and {max(memory):.0f} MB each"
            )
            print(f"The slowest block planned: {slowest_ms:.1f} ms")
            print(f"The nodes' slowest cycle: {extremes.load:.0%} of its time")
            print(f"The least margin: {extremes.margin_ms:.0f} ms. Counted: {rig.faults(before, after)}")
            time.sleep(0.5)
        found = [rig.dropouts(folder / f"{node}.wav", began, began + args.seconds) for node in WITNESSES]
        print(f"Dropouts in the witnesses' samples: {found}")


if __name__ == "__main__":
    main()
