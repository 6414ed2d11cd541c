# SPDX-License-Identifier: GPL-3.0-or-later
"""How a simulation is asked for, and how its work is cut, leaves the physics alone."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio.geocast import Link, Ray
from gnuradio.geocast.simulation import Channel, simulate, sweep
from gnuradio.geocast.simulation._sweeps import tasks

LINK = Link(modulation="qpsk", snr=80)
FRAME_S = (341 + 4 * 104) / LINK.symbol_rate
TRAFFIC = {"bits": 800 * 60, "frame_bytes": 100}


def every_way(link, channel, monkeypatch):
    """The frames delivered in one flowgraph, in rounds of growing length, and in small tasks."""
    counts = [simulate(link, channel=channel, **TRAFFIC)[0].frames_delivered]
    options = TRAFFIC | {"channel": channel, "workers": 1}
    counts.append(sweep(link, **options).frames_delivered)
    # It loses too few to stop before the last round.
    rounds = sweep(link, max_errors=39, **options)
    assert rounds.frames_sent == 60
    monkeypatch.setattr(tasks, "_TASK_SAMPLES", 3e4)
    return [*counts, rounds.frames_delivered, sweep(link, **options).frames_delivered]


def test_a_fast_clock_goes_on_gaining(monkeypatch):
    # QPSK fails once the clock has turned the widest offset by an eighth of a turn.
    lasts_s = 1 / 8 / max(map(abs, LINK.offsets_hz))
    channel = Channel(sample_clock_ppm=1e6 * lasts_s / (30.2 * FRAME_S))
    assert every_way(LINK, channel, monkeypatch) == [30] * 4


def test_an_echo_goes_on_turning(monkeypatch):
    # It cancels the direct path half way through, and nowhere else.
    link = LINK.replace(offsets="none", snr=20, steering="plane", target=(1e4, 0))
    channel = Channel(rays=[Ray(0, 0, 1, 1 / (60 * FRAME_S) - 3e3)], doppler_hz=-3e3)
    counts = every_way(link, channel, monkeypatch)
    # 100 bytes of QPSK need about 10 dB.
    wanted = np.sum(2 * abs(np.cos(np.pi * (np.arange(60) + 0.5) / 60)) > 10**-0.5)
    assert counts == pytest.approx([wanted] * 4, abs=3)


def test_the_echo_of_a_frame_lies_on_the_next(monkeypatch):
    channel = Channel(rays=[Ray(1.1 * FRAME_S, 40, 0.3)])
    monkeypatch.setattr(tasks, "_TASK_SAMPLES", 1)
    options = {"channel": channel, "bits": 800 * 8, "frame_bytes": 100}
    assert [r.frames_delivered for r in simulate(Link(), [(100, -15)] * 2, **options)] == [1, 1]
    assert sweep(Link(), workers=1, **options).frames_delivered == 1


@pytest.mark.parametrize(
    ("preset", "conditions"),
    [
        ("none", {"sample_clock_ppm": 20}),
        ("none", {"rays": [Ray(0, 0, 0.3, 2e3)]}),
        ("urban", {"doppler_hz": 2e3}),
    ],
)
def test_a_keyword_is_the_same_as_a_field(preset, conditions):
    link, channel, places = LINK.replace(snr=12), Channel(multipath=preset), [(100, -15)] * 3
    as_fields = simulate(link, places, channel=channel.replace(**conditions), **TRAFFIC)
    assert simulate(link, places, channel=channel, **conditions, **TRAFFIC) == as_fields


def test_rows_that_release_1_0_got_wrong_are_measured_again(tmp_path):
    path = tmp_path / "checkpoint"
    path.write_bytes(Path(__file__).with_name("release-1.0.0-drifting.partial").read_bytes())
    options = {"channel": Channel(sample_clock_ppm=36), "max_errors": 20, "workers": 1}
    # The file holds 60 frames delivered. The clock allows 16.4 ns, which it gains in 30 frames.
    assert sweep(LINK, checkpoint=path, **TRAFFIC, **options).frames_delivered == 30
