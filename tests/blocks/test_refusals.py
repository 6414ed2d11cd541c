# SPDX-License-Identifier: GPL-3.0-or-later
"""The C++ blocks refuse by name, even what no Link would let through."""

from types import SimpleNamespace

import numpy as np
import pytest
from flowgraphs import tag, through
from gnuradio import geocast
from gnuradio.geocast import InputError, Link

NAN = float("nan")
WAVEFORM_BLOCKS = [
    "frame_encoder",
    "sdf_precoder",
    "multi_if_upconverter",
    "frame_detector",
    "offset_downconverter",
    "sdf_equalizer",
    "frame_decoder",
]


def unchecked(**changes):
    link = Link()
    names = set(dir(link)) - {"plane"}  # Only a link with a site has one.
    return SimpleNamespace(**{name: getattr(link, name) for name in names} | changes)


@pytest.mark.parametrize("block", WAVEFORM_BLOCKS)
@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"slots": [(0, 0), (1, 50_000_000)]}, "Nyquist"),
        ({"slots": [(0, 0)]}, "slots"),
        ({"slots": [(0, 0), (2, 0)]}, "every antenna"),
        ({"slots": [(0, 5), (1, 0)]}, "reference"),
        ({"symbol_rate": NAN}, "symbol_rate"),
        ({"sps": 17}, "sps"),
    ],
    ids=str,
)
def test_impossible_waveforms(block, changes, cause):
    with pytest.raises(InputError, match=cause):
        getattr(geocast, block)(unchecked(**changes))


@pytest.mark.parametrize("block", ["sdf_precoder", "array_channel"])
@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"target": (-1, 0)}, "range"),
        ({"target": (1, NAN)}, "angle"),
        ({"carrier": NAN}, "carrier"),
        ({"positions_m": [0, 1, 2, NAN]}, "positions"),
    ],
    ids=str,
)
def test_impossible_geometry(block, changes, cause):
    with pytest.raises(InputError, match=cause):
        getattr(geocast, block)(unchecked(**changes))


@pytest.mark.parametrize(
    ("conditions", "cause"),
    [
        ({"snr_db": NAN}, "snr_db"),
        ({"cfo_hz": "fast"}, "cfo_hz"),
        ({"position": (-5, 0)}, "range"),
        ({"antenna_gains": [1, 1]}, "antenna_gains"),
        ({"rays": [(-1e-9, 0, 1)]}, "delay_s"),
        ({"rays": [(1e-3, 0, 1)]}, "spread"),
    ],
    ids=str,
)
def test_impossible_conditions_are_refused_and_leave_the_channel_as_it_was(conditions, cause):
    channel = geocast.array_channel(Link())
    with pytest.raises(InputError, match=cause):
        channel.update(**conditions)
    assert channel.lag_samples() == pytest.approx(11 + 100 / 2.99792458 % 1)


def test_a_calibration_must_fit_the_link():
    with pytest.raises(InputError, match="2 chains, but the link has 4"):
        geocast.sdf_precoder(Link()).set_calibration([1, 1], [0, 0])


def test_a_burst_with_a_bad_target_is_not_sent_anywhere_else():
    tags = [tag(0, "packet_len", 10), tag(0, "target", "north"), tag(10, "packet_len", 6)]
    assert through(geocast.sdf_precoder(Link()), np.ones(16), tags)[0].shape == (1, 6)


def test_the_equalizer_skips_a_stream_that_is_not_frames():
    assert through(geocast.sdf_equalizer(Link()), np.ones(1000))[0].size == 0


@pytest.mark.parametrize("block", [*WAVEFORM_BLOCKS, "array_channel", "transmitter", "receiver"])
def test_every_block_has_a_docstring(block):
    assert len(getattr(geocast, block).__doc__.splitlines()) >= 3
