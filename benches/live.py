"""A controller and two JACK nodes, beside the SoundScape Renderer, with 64 sources moved at 50 Hz."""

import math
import os
import socket
import subprocess
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import measure
import rig
from pythonosc.udp_client import SimpleUDPClient

SIZE, UPDATES_HZ, PERIOD = 64, 50, 1024
SSR = ("127.0.0.1", 4711)


def orbit(move: Callable[[int, float, float], object], seconds: float) -> None:
    began = time.monotonic()
    for tick in range(int(seconds * UPDATES_HZ)):
        time.sleep(max(0, began + tick / UPDATES_HZ - time.monotonic()))
        for source in range(SIZE):
            angle = math.tau * (source / SIZE + tick / UPDATES_HZ / 10)
            move(source + 1, -2 * math.sin(angle), 2 * math.cos(angle))


def periphon(live: rig.Rig) -> float:
    sources = measure.orbiting(live.folder, measure.ring(SIZE))
    for source in sources:
        del source["orbit"]
    live.controller({"speakers": measure.on_nodes(measure.ring(SIZE), 2), "sources": sources})
    for node in range(2):
        live.node(f"n{node}", f"--connect-offset={node * SIZE // 2}")
    rig.wait_for("the nodes", rig.is_playing)
    client, extremes = SimpleUDPClient(*rig.OSC), rig.Extremes()

    def work() -> None:
        with ThreadPoolExecutor() as pool:
            watching = pool.submit(extremes.watch, measure.SECONDS)
            orbit(lambda id, x, y: client.send_message(f"/source/{id}/xyz", [x, y, 0.0]), measure.SECONDS)
            watching.result()

    before, shares, after = rig.metrics(), live.shares(["controller", "n0", "n1"], work), rig.metrics()
    [accepted] = after['periphon_osc_packets_total{outcome="accepted"}']
    if accepted < 0.99 * SIZE * UPDATES_HZ * measure.SECONDS:
        raise SystemExit("the controller missed moves")
    print("The controller {:.4f}, and the nodes {:.4f} and {:.4f}".format(*shares))
    print(f"The controller's slowest block: {1e6 * after['periphon_engine_slowest_block_seconds'][0]:.0f} µs")
    print(
        f"The nodes' slowest cycle of {PERIOD} frames: {1e6 * extremes.load * PERIOD / measure.RATE:.0f} µs"
    )
    print(rig.faults(before, after))
    return sum(shares)


def count_moves(link: socket.socket) -> int:
    """Reads what the peer tells its client, until the link is shut."""
    count = 0
    with suppress(ConnectionResetError):
        while news := link.recv(1 << 20):
            count += news.count(b"<position")
    return count


def ssr(live: rig.Rig) -> float:
    first = '<first><position x="2" y="0"/><orientation azimuth="180"/></first>'
    array = (
        f'<reproduction_setup><circular_array number="{SIZE}">{first}</circular_array></reproduction_setup>'
    )
    (live.folder / "setup.asd").write_text(f'<?xml version="1.0"?><asdf version="0.1">{array}</asdf>')
    live.start("ssr", "ssr-vbap.nox", "--threads=1", "--ip-server", "--setup=./setup.asd")
    # It listens before it is ready for a client.
    time.sleep(3)
    with socket.socket() as link, ThreadPoolExecutor() as pool:
        rig.wait_for("the SoundScape Renderer", lambda: link.connect_ex(SSR) == 0)
        moves = pool.submit(count_moves, link)
        link.settimeout(10)
        # Version 0.6 aborts on such sources in a scene file, and hangs if asked for all at once.
        source = '<source new="true" name="s{0}" port="{0}"><position x="0" y="2"/></source>'
        for number in range(SIZE):
            link.sendall(f"<request>{source.format(number + 1)}</request>\0".encode())
            time.sleep(0.1)
        request = '<request><source id="{}"><position x="{:.4f}" y="{:.4f}"/></source></request>\0'
        [share] = live.shares(
            ["ssr"],
            lambda: orbit(lambda *move: link.sendall(request.format(*move).encode()), measure.SECONDS),
        )
        link.shutdown(socket.SHUT_RDWR)
        if moves.result() < 0.9 * SIZE * UPDATES_HZ * measure.SECONDS:
            raise SystemExit("the SoundScape Renderer missed moves")
    return share


def main() -> None:
    server = os.environ["JACK_DEFAULT_SERVER"] = f"bench{os.getpid()}"
    with measure.scratch() as folder, rig.rig(folder) as jack:
        jack.start(
            "jackd",
            *f"jackd -n {server} -R -d dummy -r {measure.RATE} -p {PERIOD} -P {SIZE} -C {SIZE}".split(),
        )
        subprocess.run(["jack_wait", "--wait", "--timeout=10"], check=True, capture_output=True)
        with rig.rig(folder) as live:
            own = periphon(live)
        with rig.rig(folder) as live:
            peer = ssr(live)
    print(f"In all {own:.4f}, and the SoundScape Renderer {peer:.4f}: {own / peer:.2f} times as much")


if __name__ == "__main__":
    main()
