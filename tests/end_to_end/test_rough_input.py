# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver that runs for days meets all of this."""

import numpy as np
import pytest
from flowgraphs import C, delivered, noise, on_air, receive, time_tag
from gnuradio import analog, blocks, geocast, gr
from gnuradio.geocast import Link
from gnuradio.geocast.simulation import simulate

pytestmark = pytest.mark.parametrize("pulse", ["rect", "rrc"])

GOOD = b"the next good frame"


def burst(link, payload):
    return on_air(link, [payload], snr_db=np.inf)[0]


@pytest.mark.parametrize("level", [1e-4, 1, 1e3])
@pytest.mark.parametrize("sps", [2, 5])
def test_back_to_back_frames_are_heard_at_3_db_at_any_level(pulse, level, sps):
    link = Link(pulse=pulse, sps=sps)
    snr_db = 3 - 20 * np.log10(level)
    (got,) = simulate(
        link, message="ping", repeat=1000, direct_gain=level, snr_db=snr_db, cfo_hz=1e5
    )
    assert got.frames_heard >= 990
    assert got.snr_db == pytest.approx(3, abs=0.15)


def test_frames_are_heard_at_3_db_after_long_silence(pulse):
    link, rng = Link(pulse=pulse), np.random.default_rng(1)
    frame = burst(link, GOOD)
    gaps = [1_000_000, *rng.integers(1, 10_000, 199)]
    clean = np.concatenate([part for gap in gaps for part in (np.zeros(gap, "c8"), frame)])
    assert len(receive(link, clean + noise(rng, len(clean), 10**-0.3))) >= 198


def test_a_faint_frame_right_behind_a_loud_one_decodes(pulse):
    link = Link(pulse=pulse, offsets="none")
    frame = burst(link, GOOD)
    assert delivered(receive(link, np.r_[1e3 * frame, 1e-4 * frame])) == [GOOD, GOOD]


def foreign_bursts(rng, count):
    """Single-carrier bursts at this link's own symbol rate, and OFDM, at all levels."""
    parts = []
    for _ in range(count):
        size = rng.integers(100, 3000)
        order = rng.choice([2, 4])
        parts.append(np.repeat(np.exp(2j * np.pi * rng.integers(order, size=size) / order), 2))
        parts.append(np.tile(np.fft.ifft(noise(rng, 64)), 10))
        parts.append(np.zeros(rng.integers(500)))
    return np.concatenate([part * 10 ** rng.uniform(-4, 3) for part in parts])


@pytest.mark.parametrize("symbol_rate", [50e6, 1e6])  # The slower link searches far offsets too.
@pytest.mark.slow
def test_noise_tones_dc_and_foreign_bursts_are_not_heard(pulse, symbol_rate, request):
    rng, frames, graph = np.random.default_rng(2), [], gr.top_block()
    ramp = np.arange(100_000)
    clutter = np.concatenate(
        [
            foreign_bursts(rng, 100),
            *(np.exp(2j * np.pi * f * ramp) for f in (0, 1e-4, 0.125, -0.25, 0.5)),
            np.exp(1j * np.pi * 1e-5 * ramp**2),
            np.zeros(1_000_000),
        ]
    )
    total = blocks.add_cc()
    graph.connect(blocks.vector_source_c(clutter.astype("c8"), repeat=True), (total, 0))
    graph.connect(analog.noise_source_c(analog.GR_GAUSSIAN, 0.1, 1), (total, 1))
    head = blocks.head(gr.sizeof_gr_complex, 10**9 if request.config.option.soak else 10**7)
    link = Link(pulse=pulse, symbol_rate=symbol_rate, offsets="none")
    graph.connect(total, head, geocast.receiver(link, on_frame=frames.append))
    graph.run()
    assert frames == []


def spoiled(frame, place, value):
    frame = frame.copy()
    frame[place] = value
    return frame


DAMAGE = {
    "zeros": lambda long: np.zeros(50_000),
    "nan": lambda long: np.full(1000, np.nan),
    "inf": lambda long: np.full(1000, np.inf),
    "huge": lambda long: 1e37 * long[:2000],
    "nan in the preamble": lambda long: spoiled(long, 100, np.nan),
    "inf in the header": lambda long: spoiled(long, 500, np.inf),
    "nan in the payload": lambda long: spoiled(long, slice(900, 950), np.nan),
    "spike in the payload": lambda long: spoiled(long, slice(900, 990), 1e30),
    "cut in the preamble": lambda long: long[:200],
    "cut in the header": lambda long: long[:450],
    "header that promises more": lambda long: long[:660],
    "cut in the payload": lambda long: long[:3001],
    "no beginning": lambda long: long[150:],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("taps", [1, 9])
def test_the_next_good_frame_decodes(pulse, damage, taps):
    link = Link(pulse=pulse, offsets="none", equalizer_taps=taps)
    samples = np.r_[DAMAGE[damage](burst(link, bytes(4096))), burst(link, GOOD)]
    assert delivered(receive(link, samples)) == [GOOD]


@pytest.mark.parametrize("jump_s", [-1000, 1e-6, 1e9])
def test_a_jump_in_time_costs_only_the_frame_that_it_cuts(pulse, jump_s):
    link = Link(pulse=pulse)
    first, first_tags = on_air(link, [bytes(1000)], start_time=2000)
    second, tags = on_air(link, [GOOD], start_time=2000 + jump_s)
    tags[0].offset = 2500
    frames = receive(link, np.r_[first[:2500], second], [first_tags[0], tags[0]])
    assert [frame.delivered for frame in frames] == [False, True]
    assert frames[1].arrival_time.since(frames[1].send_time) == pytest.approx(100 / C, abs=2e-10)


def test_a_time_tag_that_only_confirms_the_time_costs_nothing(pulse):
    link = Link(pulse=pulse, offsets="none")
    tags = [time_tag(0, "rx_time", 7), time_tag(400, "rx_time", 7, 400 / link.sample_rate)]
    assert delivered(receive(link, burst(link, GOOD), tags)) == [GOOD]
