#!/usr/bin/env python3
"""Plays a 14-second DIS exercise for configs/npsnet.yaml, and prints what happens when."""

import argparse
import math
import socket
import struct
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

Vector = tuple[float, float, float]

EXERCISE = 1
LATITUDE, LONGITUDE = math.radians(36.595), math.radians(-121.877)
UP = (math.cos(LATITUDE) * math.cos(LONGITUDE), math.cos(LATITUDE) * math.sin(LONGITUDE), math.sin(LATITUDE))
EAST = (-math.sin(LONGITUDE), math.cos(LONGITUDE), 0.0)
NORTH = (-UP[2] * math.cos(LONGITUDE), -UP[2] * math.sin(LONGITUDE), math.cos(LATITUDE))

# Kind, domain, country, category, subcategory, specific and extra.
TYPE = struct.Struct(">2BH4B")
TANK, AIRCRAFT = TYPE.pack(1, 1, 0, 1, 0, 0, 0), TYPE.pack(1, 2, 0, 2, 0, 0, 0)
BULLET, SHELL = TYPE.pack(2, 8, 0, 2, 0, 0, 0), TYPE.pack(2, 9, 0, 2, 0, 0, 0)
POWER_ON, DESTROYED, DEACTIVATED = 1 << 22, 3 << 3, 1 << 23
ENTITY_IMPACT, GROUND_IMPACT = 1, 3
# The algorithm FVW: velocity and acceleration, in the Earth's axes.
DEAD_RECKONING = 5
HEARTBEAT_S = 1.0


def turned(local: Vector) -> list[float]:
    """East, north and up, in the Earth's axes."""
    return [e * local[0] + n * local[1] + u * local[2] for e, n, u in zip(EAST, NORTH, UP, strict=True)]


def located(place: Vector) -> bytes:
    """Metres from the exercise's origin, as metres from the centre of the Earth (WGS 84)."""
    squared_eccentricity = 6.69437999014e-3
    normal = 6378137 / math.sqrt(1 - squared_eccentricity * UP[2] ** 2)
    x, y, z = turned((place[0], place[1], place[2] + normal))
    return struct.pack(">3d", x, y, z - normal * squared_eccentricity * UP[2])


def named(number: int) -> bytes:
    """An entity or an event of site 1 and application 1, or with 0, none."""
    return struct.pack(">3H", 1, 1, number) if number else bytes(6)


@dataclass
class Entity:
    """It keeps to a straight line, on a compass heading."""

    number: int
    kind: bytes
    start: Vector
    heading: float
    speed: float = 0
    acceleration: float = 0
    appearance: int = POWER_ON

    def along(self, metres: float) -> Vector:
        return metres * math.sin(math.radians(self.heading)), metres * math.cos(math.radians(self.heading)), 0

    def place(self, seconds: float) -> Vector:
        east, north, _ = self.along((self.speed + self.acceleration * seconds / 2) * seconds)
        return self.start[0] + east, self.start[1] + north, self.start[2]

    def state(self, seconds: float) -> bytes:
        east, north, _ = self.along(1)
        forward, right = turned((east, north, 0)), turned((north, -east, 0))
        angles = math.atan2(forward[1], forward[0]), -math.asin(forward[2]), math.atan2(right[2], -UP[2])
        velocity = turned(self.along(self.speed + self.acceleration * seconds))
        return (
            struct.pack(">6s2x8s8x3f", named(self.number), self.kind, *velocity)
            + located(self.place(seconds))
            + struct.pack(">3fI", *angles, self.appearance)
            + struct.pack(">B15x3f28x", DEAD_RECKONING, *turned(self.along(self.acceleration)))
        )


class Exercise:
    def __init__(self, send: Callable[[bytes], object]) -> None:
        self._send = send
        self._began = time.monotonic()
        self._heartbeat = 0.0
        self._events = 0
        self.entities: list[Entity] = []

    def now(self) -> float:
        return time.monotonic() - self._began

    def pdu(self, kind: int, family: int, body: bytes) -> bytes:
        stamp = int(self.now() % 3600 / 3600 * 2**31) << 1
        return struct.pack(">4BIH2x", 7, EXERCISE, kind, family, stamp, 12 + len(body)) + body

    def report(self) -> None:
        """Sends every entity's state, in one datagram."""
        self._send(b"".join(self.pdu(1, 1, entity.state(self.now())) for entity in self.entities))

    def at(self, seconds: float, what: str) -> None:
        while self._heartbeat <= seconds:
            time.sleep(max(0, self._heartbeat - self.now()))
            self.report()
            self._heartbeat += HEARTBEAT_S
        time.sleep(max(0, seconds - self.now()))
        print(f"{seconds:4.1f} s  {what}", flush=True)

    def fire(self, by: Entity, munition: bytes, rounds: int = 1, a_minute: int = 0) -> None:
        self._events += 1
        who = struct.pack(">6s12x6s4x", named(by.number), named(self._events))
        what = struct.pack(">8s4x2H16x", munition, rounds, a_minute)
        self._send(self.pdu(2, 2, who + located(by.place(self.now())) + what))

    def detonate(self, place: Vector, target: int = 0) -> None:
        self._events += 1
        who = struct.pack(">6x6s6x6s12x", named(target), named(self._events))
        what = struct.pack(">8s4x2H12xB3x", SHELL, 1, 0, ENTITY_IMPACT if target else GROUND_IMPACT)
        self._send(self.pdu(3, 2, who + located(place) + what))


def perform(exercise: Exercise) -> None:
    host = Entity(1, TANK, (0, 0, 0), heading=0, acceleration=1)
    enemy = Entity(2, TANK, (170, 45, 0), heading=270)
    aircraft = Entity(3, AIRCRAFT, (-450, 60, 25), heading=90, speed=70)
    exercise.entities += host, enemy, aircraft
    try:
        exercise.at(0, "The host drives off to the north, and its engine rises.")
        exercise.at(1, "A tank on the right fires a burst, which takes half a second to arrive.")
        exercise.fire(enemy, BULLET, rounds=6, a_minute=600)
        exercise.at(3, "A shell lands close on the left.")
        exercise.detonate((-60, 5, 0))
        exercise.at(6.5, "An aircraft crosses in front from left to right, and its pitch falls.")
        exercise.at(8.5, "The host fires.")
        exercise.fire(host, SHELL)
        exercise.at(9, "The tank is hit, and its engine stops.")
        exercise.detonate(enemy.start, enemy.number)
        enemy.appearance = DESTROYED
        exercise.report()
        exercise.at(10, "A shell lands a kilometre behind, to be heard in three seconds.")
        exercise.detonate((0, -950, 0))
        exercise.at(14, "All leave the exercise.")
    finally:
        # Otherwise their engines would run on until they timed out.
        for entity in exercise.entities:
            entity.appearance = DEACTIVATED
        exercise.report()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("address", nargs="?", default="127.0.0.1:3000", help="the show's dis.listen")
    address = parser.parse_args().address
    host, _, port = address.rpartition(":")
    try:
        family, kind, _, _, peer = socket.getaddrinfo(
            host.strip("[]") or "127.0.0.1", port, type=socket.SOCK_DGRAM
        )[0]
        with socket.socket(family, kind) as udp:
            udp.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, True)
            # Connected, it learns when nothing listens there.
            udp.connect(peer)
            perform(Exercise(udp.send))
    except OSError as error:
        sys.exit(f"{address}: {error}")


if __name__ == "__main__":
    main()
