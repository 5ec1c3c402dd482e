"""SuperCollider's server, panning moving sources on a ring by VBAP, offline."""

import math
import struct
from dataclasses import dataclass, field
from pathlib import Path

import measure
from pythonosc.osc_bundle_builder import OscBundleBuilder
from pythonosc.osc_message_builder import build_msg

CONTROL, AUDIO = 1, 2
# A unit's number, and which of its outputs.
Wire = tuple[int, int]


@dataclass
class Graph:
    """A synth definition with no parameters, in version 2 of the file format."""

    name: str
    constants: list[float] = field(default_factory=list)
    units: list[bytes] = field(default_factory=list)

    def unit(self, kind: str, rate: int, *inputs: float | Wire, outputs: int = 1) -> list[Wire]:
        wires = [given if isinstance(given, tuple) else self.constant(given) for given in inputs]
        head = pascal(kind) + struct.pack(">BIIH", rate, len(wires), outputs, 0)
        self.units.append(head + b"".join(struct.pack(">2i", *w) for w in wires) + bytes(outputs * [rate]))
        return [(len(self.units) - 1, output) for output in range(outputs)]

    def constant(self, value: float) -> Wire:
        self.constants.append(value)
        return -1, len(self.constants) - 1

    def encode(self) -> bytes:
        constants = struct.pack(f">I{len(self.constants)}f", len(self.constants), *self.constants)
        units = struct.pack(">3I", 0, 0, len(self.units)) + b"".join(self.units)
        return struct.pack(">4sIH", b"SCgf", 2, 1) + pascal(self.name) + constants + units + bytes(2)


def pascal(text: str) -> bytes:
    return struct.pack(f"{len(text) + 1}p", text.encode())


def ring_table(count: int) -> list[float]:
    """What the VBAP unit wants in its buffer: each pair of speakers, with the inverse of their directions."""
    table = [2.0, float(count)]
    for first in range(count):
        a, b = (math.tau * (first + k) / count for k in (0, 1))
        inverse = [math.sin(b), -math.cos(b), -math.sin(a), math.cos(a)]
        table += [first + 1, (first + 1) % count + 1, *(term / math.sin(b - a) for term in inverse)]
    return [float(number) for number in table]


def score(count: int, seconds: float) -> bytes:
    """One noise, which is the least that it could be asked to read, through every panner."""
    graph = Graph("orbits")
    [noise] = graph.unit("WhiteNoise", AUDIO)
    for source in range(count):
        [turn] = graph.unit("LFSaw", CONTROL, 0.1, 2 * (source + 0.2) / count)
        [azimuth] = graph.unit("MulAdd", CONTROL, turn, 180, 0)
        feeds = graph.unit("VBAP", AUDIO, noise, 0, azimuth, 0, 0, outputs=count)
        graph.unit("Out", AUDIO, 0, *feeds, outputs=0)
    table = ring_table(count)
    steps = [
        (0.0, build_msg("/d_recv", [graph.encode()])),
        (0.0, build_msg("/b_alloc", [0, len(table)])),
        (0.0, build_msg("/b_setn", [0, 0, len(table), *table])),
        (0.0, build_msg("/s_new", [graph.name, 1, 0, 0])),
        (seconds, build_msg("/n_free", [1])),
    ]
    packets = b""
    for when, message in steps:
        bundle = OscBundleBuilder(0)
        bundle.add_content(message)
        # A score's times count from its start.
        packet = b"#bundle\0" + struct.pack(">Q", int(when * 2**32)) + bundle.build().dgram[16:]
        packets += struct.pack(">I", len(packet)) + packet
    return packets


def cpu_seconds(folder: Path, count: int) -> float:
    def command(seconds: float, output: str) -> list[str]:
        (folder / "score").write_bytes(score(count, seconds))
        options = f"-D 0 -i 0 -o {count} -z {measure.BLOCK} -w {4 * count}"
        return f"scsynth {options} -N score _ {output} {measure.RATE} RAW float".split()

    measure.usage(folder, command(0.5, "trial.raw"))
    if not any((folder / "trial.raw").read_bytes()):
        raise SystemExit("scsynth made no sound")
    return measure.cpu_seconds(folder, command(measure.SECONDS, "/dev/null"))
