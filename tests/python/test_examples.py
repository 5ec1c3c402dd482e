"""Each example does what it says, judged by the samples that a node played."""

import re
import sys
import time
from datetime import datetime
from itertools import groupby, pairwise
from statistics import median

from conftest import LATENCY_S, ROOT, Show
from pytest import approx

EXAMPLES = ROOT / "examples"


def near(azimuth: float | None, wanted: float) -> bool:
    return azimuth is not None and abs((azimuth - wanted + 180) % 360 - 180) < 1


def assert_jump(played: list[tuple[float, float | None]], printed: str, old: float, new: float) -> None:
    """It rests at `old` until the time that was printed, and at `new` from then on."""
    due = datetime.fromisoformat(re.findall("It jumps at (.*)", printed)[0]).timestamp()
    for start, wanted in (due - 0.2, old), (due + 0.04, new):
        # A stall may silence some of it.
        heard = [azimuth for at, azimuth in played if start < at < start + 0.18 and azimuth is not None]
        assert heard and all(near(azimuth, wanted) for azimuth in heard), (wanted, heard)


def assert_as_found(show: Show) -> None:
    assert show.ask("/source/1/xyz") == approx([0, 2, 0])
    assert show.ask("/source/1/orbit") == [8]


def test_python_over_grpc(show: Show) -> None:
    done = show.run(sys.executable, EXAMPLES / "over_grpc.py", show.grpc)
    assert done.returncode == 0
    assert "/source/1/aed 90 0 2\n" in done.stdout
    meters = re.findall(r"front left +(\S+) dB \| front right +(\S+) dB", done.stdout)
    assert len(meters) == 12
    left, right = map(float, meters[-1])
    assert right > left + 10
    assert_as_found(show)
    assert_jump(show.played(), done.stdout, 90, -90)


def test_python_over_grpc_tells_of_a_wrong_token(show: Show) -> None:
    done = show.run(sys.executable, EXAMPLES / "over_grpc.py", show.grpc, PERIPHON_TOKEN="another-token")
    assert done.returncode == 1
    assert f"{show.grpc}: UNAUTHENTICATED" in done.stderr


def test_python_over_osc(show: Show) -> None:
    done = show.run(sys.executable, EXAMPLES / "over_osc.py", show.osc)
    assert done.returncode == 0
    assert "It was at 0 2 0\n" in done.stdout
    told = [float(azimuth) for azimuth in re.findall(r"/source/1/aed (\S+)", done.stdout)]
    assert -90 in told
    assert 3 <= sum(0 < abs(azimuth) < 90 for azimuth in told) <= 15, "the subscription is at 5 Hz"
    assert_as_found(show)
    played = show.played()
    assert_jump(played, done.stdout, -90, 180)

    # The orbit runs leftward, so only the sweep gives rightward steps: 120 degrees a second, without a break.
    azimuths = [azimuth for _, azimuth in played if azimuth is not None and abs(azimuth) < 80]
    steps = [a - b for a, b in pairwise(azimuths) if a > b]
    assert len(steps) > 60
    assert median(steps) == approx(1.2, abs=0.4)


def test_pure_data(show: Show) -> None:
    messages = f"address {show.osc.replace(':', ' ')}; tour bang"
    flags = ["-nogui", "-noaudio", "-nomidi", "-noprefs", "-nrt"]
    done = show.run("pd", *flags, "-send", messages, EXAMPLES / "steer.pd")
    assert done.returncode == 0
    assert "answer: list source 1 aed 90 30 2\n" in done.stderr
    assert "error" not in done.stderr
    assert show.ask("/source/1/gain_db") == [-20]
    assert show.ask("/source/1/orbit") == [0]
    assert show.ask("/cue/current") == ["verse"]
    time.sleep(LATENCY_S)

    # From the first move on, it is on the left, stopped for 0.6 s, and on the left again.
    kinds = ("silent" if at is None else "left" if near(at, 90) else "elsewhere" for _, at in show.played())
    runs = " ".join(kind for kind, run in groupby(kinds) if len(list(run)) >= 15)
    assert "left silent left" in runs
