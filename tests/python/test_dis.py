"""configs/npsnet.yaml, played by the example and by the opendis package."""

import json
import math
import re
import socket
import sys
import time
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from conftest import LATENCY_S, RATE, ROOT, Show, wait_for
from pytest import approx

# The cube's corners, in the show's order.
CORNERS = np.array([(x, y, z) for y in (1, -1) for z in (1, -1) for x in (-1, 1)])
SPEED_OF_SOUND = 335.28


class Cube(Show):
    def __init__(self, folder: Path) -> None:
        super().__init__(folder, (ROOT / "configs/npsnet.yaml").read_text().replace(":3000", ":0"))

    def wait_until_playing(self) -> None:
        super().wait_until_playing()
        self.port = int(re.findall(r"DIS exercise 1 on \S+:(\d+)", self.log.read_text())[0])

    def record(self, since: float) -> None:
        """Ends the show, and keeps what came of all that was sent from a time on the monotonic clock."""
        self.stop()
        start = json.loads((self.folder / "main.wav.json").read_text())["start_ns"] / 1e9
        wav = (self.folder / "main.wav").read_bytes()
        frames = np.frombuffer(wav[wav.index(b"data") + 8 :], "<f4").reshape(-1, 9)
        self.samples = frames[round((since + LATENCY_S - start) * RATE) :, :8]

    def powers(self, start: float, end: float) -> np.ndarray:
        return (self.samples[round(start * RATE) : round(end * RATE)] ** 2).mean(0)

    def bang(self, due: float) -> float:
        """The azimuth of the sudden sound that comes at about that time."""
        times = np.arange(due - 0.1, due + 0.4, 0.01)
        rises = [self.powers(at, at + 0.04) - self.powers(at - 0.04, at) for at in times]
        best = int(np.argmax([rise.sum() for rise in rises]))
        assert rises[best].sum() > 3 * self.powers(times[best] - 0.1, times[best] - 0.02).sum()
        right, front, _ = rises[best] @ CORNERS
        return math.degrees(math.atan2(-right, front))


@pytest.fixture
def cube(tmp_path: Path) -> Iterator[Cube]:
    cube = Cube(tmp_path)
    try:
        cube.wait_until_playing()
        yield cube
    finally:
        cube.stop()
        print(cube.log.read_text())


def test_the_scenario(cube: Cube) -> None:
    done = cube.run(sys.executable, ROOT / "examples/dis_scenario.py", f"127.0.0.1:{cube.port}")
    began = time.monotonic() - 14
    assert done.returncode == 0
    time.sleep(LATENCY_S)
    cube.record(began)
    assert "ignored DIS" not in cube.log.read_text()
    assert cube.bang(3 + 60 / SPEED_OF_SOUND - 0.1) == approx(90, abs=15)
    assert cube.bang(9 + 170 / SPEED_OF_SOUND - 0.1) == approx(-90, abs=15)
    assert abs(cube.bang(10 + 1035 / SPEED_OF_SOUND - 0.1)) == approx(180, abs=15)
    assert (cube.powers(5.5, 6) @ CORNERS)[0] < 0 < (cube.powers(7.2, 7.7) @ CORNERS)[0], "the aircraft"
    assert 0.05 < abs(cube.samples).max() < 0.8, "it needs no limiter"


def encoded(*pdus: Any) -> bytes:
    """As opendis leaves them, with no length and no timestamp."""
    from opendis.DataOutputStream import DataOutputStream

    buffer = BytesIO()
    for pdu in pdus:
        pdu.exerciseID, pdu.pduType, pdu.pduStatus = 1, type(pdu).pduType, 0
        pdu.serialize(DataOutputStream(buffer))
    return buffer.getvalue()


def test_opendis(cube: Cube) -> None:
    dis7 = pytest.importorskip("opendis.dis7")
    gps, home = pytest.importorskip("opendis.RangeCoordinates").GPS(), (52.0, 4.4, 10.0)

    def place(north: float, east: float) -> Any:
        degree_m = 111_290
        latitude, longitude = north / degree_m, east / degree_m / math.cos(math.radians(home[0]))
        return dis7.Vector3Double(*gps.lla2ecef((home[0] + latitude, home[1] + longitude, home[2])))

    # It heads east, a little nose up and rolled to the right.
    roll, pitch, heading = 10, 5, 90
    pose = gps.llarpy2ecef(*map(math.radians, home[:2]), home[2], *map(math.radians, (roll, pitch, heading)))
    host = dis7.EntityStatePdu(entityID=dis7.EntityID(1, 1, 1), entityLocation=dis7.Vector3Double(*pose[:3]))
    host.entityOrientation = dis7.EulerAngles(*pose[3:])
    host.entityAppearance = host.capabilities = 0
    host.marking.setString("host")
    shot, blast = dis7.FirePdu(location=place(50, 0)), dis7.DetonationPdu(location=place(0, 400))
    shot.protocolVersion = 6

    with socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.connect(("127.0.0.1", cube.port))
        udp.send(encoded(host))
        wait_for(
            "the listener", lambda: cube.ask("/listener/ypr") == approx([-heading, pitch, roll], abs=0.01)
        )
        sent = time.monotonic()
        udp.send(encoded(shot, blast))
    time.sleep(LATENCY_S + 2)
    cube.record(sent)
    assert cube.bang(50 / SPEED_OF_SOUND + 0.1) == approx(90, abs=15)
    assert cube.bang(400 / SPEED_OF_SOUND) == approx(0, abs=15)
