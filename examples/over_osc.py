#!/usr/bin/env python3
"""Sweeps source 1 from left to right, has it jump behind a second later, and prints what changes."""

import argparse
import socket
import sys
import time
from collections.abc import Iterator
from datetime import datetime

from pythonosc.osc_bundle_builder import OscBundleBuilder
from pythonosc.osc_message import OscMessage
from pythonosc.osc_message_builder import build_msg
from pythonosc.osc_packet import OscPacket

RATE_HZ = 50
STEPS = 75


class Controller:
    """One socket serves both ways, since answers come back to the port that asked."""

    def __init__(self, udp: socket.socket) -> None:
        self._udp = udp

    def send(self, address: str, *values: float | str) -> None:
        self._udp.send(build_msg(address, list(values)).dgram)

    def send_at(self, unix_time: float, messages: dict[str, list[float]]) -> None:
        """Has the messages heard together, at that time."""
        bundle = OscBundleBuilder(unix_time)  # type: ignore[arg-type]  # It keeps the fraction.
        for address, values in messages.items():
            bundle.add_content(build_msg(address, list(values)))
        self._udp.send(bundle.build().dgram)

    def ask(self, address: str) -> list[float]:
        self.send(address)
        for message in self.receive(until=time.monotonic() + 3):
            if message.address == address:
                return message.params
        raise TimeoutError(f"no answer to {address}")

    def receive(self, until: float) -> Iterator[OscMessage]:
        while (left := until - time.monotonic()) > 0:
            self._udp.settimeout(left)
            try:
                packet = OscPacket(self._udp.recv(65536))
            except TimeoutError:
                return
            yield from (timed.message for timed in packet.messages)

    def print_changes(self, until: float) -> None:
        for message in self.receive(until):
            print(message.address, *(f"{value:g}" for value in message.params))


def perform(controller: Controller) -> None:
    before = {address: controller.ask(address) for address in ("/source/1/xyz", "/source/1/orbit")}
    print("It was at", *(f"{metres:g}" for metres in before["/source/1/xyz"]))

    # Unless its orbit is ended, it would circle on from each new place.
    controller.send("/source/1/orbit", 0)
    controller.send("/subscribe", "/source/1/aed", 5)
    try:
        start = time.monotonic()
        for step in range(STEPS + 1):
            controller.send("/source/1/aed", 90 - 180 * step / STEPS, 0, 2)
            controller.print_changes(until=start + (step + 1) / RATE_HZ)

        due = time.time() + 1
        controller.send_at(due, {"/source/1/aed": [180, 0, 2]})
        controller.send_at(due + 0.5, before)
        print("It jumps at", datetime.fromtimestamp(due).isoformat(" ", "milliseconds"))
        controller.print_changes(until=time.monotonic() + 1.8)
    finally:
        # A subscription outlives its client.
        controller.send("/unsubscribe")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("address", nargs="?", default="127.0.0.1:4001", help="the show's listen.osc")
    address = parser.parse_args().address
    host, _, port = address.rpartition(":")
    try:
        family, kind, _, _, peer = socket.getaddrinfo(
            host.strip("[]") or "127.0.0.1", port, type=socket.SOCK_DGRAM
        )[0]
        with socket.socket(family, kind) as udp:
            udp.connect(peer)
            perform(Controller(udp))
    except OSError as error:
        sys.exit(f"{address}: {error}")


if __name__ == "__main__":
    main()
