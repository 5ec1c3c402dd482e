"""The hybrid room, against rooms that pyroomacoustics simulates at places that its grid leaves out."""

import itertools
import json
import os
import subprocess

import numpy as np
import pyroomacoustics as pra
import pytest
from scipy.io import wavfile

RATE = 16_000
# Size, the walls' absorption, and the image order that the decay needs.
ROOMS = {"classroom": ([7.5, 9.0, 3.5], 0.3, 40), "hall": ([14.0, 19.0, 9.0], 0.3, 40)}
SPEAKERS = [{"xyz": list(corner)} for corner in itertools.product([-1, 1], repeat=3)]


def b_format(room, index, position):
    """AmbiX, from the image sources: each is a plane wave from where it stands."""
    source = room.sources[0]
    seen = room.visibility[0][index].astype(bool)
    way = source.images[:, seen] - np.array(position)[:, None]
    metres = np.linalg.norm(way, axis=0)
    right, front, up = way / metres
    # Random signs keep the images of a box from piling up at DC, as they do in no real room.
    signs = np.where(source.orders[seen] > 2, np.random.default_rng(1).choice([-1, 1], seen.sum()), 1)
    heights, frames = signs * source.damping[0, seen] / metres, np.round(metres / 343 * RATE).astype(int)
    channels = [
        np.bincount(frames, heights * gains, 2 * RATE)[: 2 * RATE] for gains in (1, -right, up, front)
    ]
    return np.stack(channels, axis=1).astype(np.float32)


def figures(pressure):
    """T30, C50 and C80, with no help from the program."""
    energy = pressure[np.argmax(np.abs(pressure) > 0.2 * np.abs(pressure).max()) :].astype(float) ** 2
    clarity = [10 * np.log10(energy[:cut].sum() / energy[cut:].sum()) for cut in (RATE // 20, RATE * 2 // 25)]
    curve = 10 * np.log10(np.cumsum(energy[::-1])[::-1] / energy.sum() + 1e-30)
    fitted = np.flatnonzero((curve < -5) & (curve > -35))
    return -60 / np.polyfit(fitted / RATE, curve[fitted], 1)[0], *clarity


def heard_at(folder, grid, position):
    """The pressure at the centre of a cube of speakers, which is the sum of their feeds."""
    show = {
        "version": 1,
        "sample_rate": RATE,
        "speakers": SPEAKERS,
        "listener": {"xyz": position},
        "sources": [{"file": "impulse.wav", "room_db": 0, "dry": False}],
        "room": {"type": "hybrid", "grid": grid},
    }
    (folder / "show.yaml").write_text(json.dumps(show))
    command = [os.environ["PERIPHON"], "render", "show.yaml", "--seconds", "2.3", "-o", "out.wav"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return wavfile.read(folder / "out.wav")[1].sum(axis=1)


@pytest.mark.parametrize("name", ROOMS)
def test_decay_and_clarity_hold_between_the_measurements(tmp_path, name):
    size, absorption, order = ROOMS[name]

    def place(column, row):
        return [size[0] / 2 - 1.4 + column, size[1] / 2 - 0.7 + row, 1.5]

    measured = [place(column, row) for column in range(4) for row in range(4) if (column, row) != (1, 2)]
    left_out = [place(*spot) for spot in [(1, 2), (0.5, 0.5), (1.5, 1), (2.3, 2.6), (2.5, 0.4)]]
    room = pra.ShoeBox(size, fs=RATE, materials=pra.Material(absorption), max_order=order)
    room.add_source([size[0] / 2 + 0.3, 1.2, 1.4])
    room.add_microphone_array(np.array(measured + left_out).T)
    room.image_source_model()

    grid = [{"xyz": position, "ir": f"{index}.wav"} for index, position in enumerate(measured)]
    for index, position in enumerate(measured):
        wavfile.write(tmp_path / f"{index}.wav", RATE, b_format(room, index, position))
    wavfile.write(tmp_path / "impulse.wav", RATE, np.eye(1, RATE // 2, RATE // 4, np.float32)[0])
    errors = []
    for index, position in enumerate(left_out, len(measured)):
        true, got = (
            figures(b_format(room, index, position)[:, 0]),
            figures(heard_at(tmp_path, grid, position)),
        )
        errors.append([100 * (got[0] / true[0] - 1), got[1] - true[1], got[2] - true[2]])
    decay, c50, c80 = np.abs(errors).max(axis=0)
    print(f"{name}, T30 {true[0]:.2f} s: off by {decay:.1f} %, C50 by {c50:.2f} dB, C80 by {c80:.2f} dB")
    assert decay < 10 and c50 < 1 and c80 < 1, errors
