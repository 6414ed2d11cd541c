# SPDX-License-Identifier: GPL-3.0-or-later
"""The converters against the paper's formulas, written out plainly."""

from fractions import Fraction

import numpy as np
import pmt
import pytest
from flowgraphs import noise, tag, tag_values, through, time_tag
from gnuradio import filter as gr_filter
from gnuradio import geocast
from gnuradio.geocast import Link, Time

LINKS = [
    {},
    {"antennas": 2, "sps": 3},
    {"antennas": 5, "offsets": "sym-lin", "sps": 4},
    {"antennas": 64, "sps": 16},
    {"offsets": [0, 9e6, -7e6, 1234567, -9e6], "slot_antennas": [0, 1, 0, 2, 1], "sps": 5},
]
FRACTION = 0.3712345678


def symbols_for(count):
    return noise(np.random.default_rng(0), count)


def carrier(link, offset_hz, count):
    return np.exp(2j * np.pi * offset_hz * (FRACTION + np.arange(count) / link.sample_rate))


def up(link, symbols, *tags):
    tags = [time_tag(0, "tx_time", 1_800_000_000, FRACTION), *tags]
    return through(geocast.multi_if_upconverter(link), symbols, tags)[0]


def down(link, samples, timing=0.0, fraction=FRACTION):
    tags = [time_tag(0, "rx_time", 1_800_000_000, fraction)]
    return through(geocast.offset_downconverter(link, timing=timing), samples, tags)[0][0]


def delayed(samples, delay):
    return np.fft.ifft(
        np.fft.fft(samples) * np.exp(-2j * np.pi * np.fft.fftfreq(samples.shape[-1]) * delay)
    )


def evm_db(got, wanted):
    return 10 * np.log10(np.mean(abs(got - wanted) ** 2) / np.mean(abs(wanted) ** 2))


@pytest.mark.parametrize("keys", LINKS, ids=str)
def test_rect_is_the_papers_transmitter(keys):
    link, symbols = Link(**keys), symbols_for(1301)
    wanted = np.zeros((link.antennas, len(symbols) * link.sps), complex)
    for n, (antenna, offset_hz) in enumerate(link.slots):
        own = symbols * (np.arange(len(symbols)) % len(link.slots) == n)
        pulses = np.repeat(own, link.sps) / np.sqrt(link.sps)
        wanted[antenna] += pulses * carrier(link, offset_hz, len(pulses))
    np.testing.assert_allclose(up(link, symbols), wanted, atol=1e-5)


@pytest.mark.parametrize("keys", LINKS, ids=str)
def test_rect_is_the_papers_receiver_of_n_mixers_and_n_filters(keys):
    link = Link(**keys)
    samples = symbols_for(1301 * link.sps)
    branches = [
        np.convolve(samples * carrier(link, -offset_hz, len(samples)), np.ones(link.sps), "valid")
        for offset_hz in link.offsets_hz
    ]
    wanted = [branches[i % len(branches)][i * link.sps] / np.sqrt(link.sps) for i in range(1301)]
    np.testing.assert_allclose(down(link, samples), wanted, atol=1e-5)


def test_rrc_is_a_root_raised_cosine_with_the_phase_of_the_sending_time():
    link, symbols = Link(pulse="rrc", sps=5, offsets=[0, 170e6, -3e6]), symbols_for(900)
    taps = np.array(gr_filter.firdes.root_raised_cosine(1, 5, 1, 0.35, 201))
    for got, n in zip(up(link, symbols), range(3), strict=True):
        impulses = np.zeros(4500, complex)
        phases = carrier(link, link.offsets_hz[n], 4500)[::5]
        impulses[5 * n + 2 :: 15] = (symbols * phases)[n::3]
        assert evm_db(got, np.convolve(impulses, taps / np.linalg.norm(taps), "same")) < -40


@pytest.mark.parametrize("pulse", ["rect", "rrc"])
@pytest.mark.parametrize("keys", LINKS, ids=str)
@pytest.mark.parametrize("delay", [0, 0.25, 3.5, 7.9])
def test_a_fractional_delay_turns_each_slot_by_its_offset_and_nothing_else(pulse, keys, delay):
    link = Link(pulse=pulse, **keys)
    symbols = np.r_[np.zeros(40), symbols_for(944), np.zeros(40)]
    got = down(link, delayed(up(link, symbols).sum(axis=0), delay), delay)
    lags = np.resize(link.offsets_hz, len(got)) * delay / link.sample_rate
    assert evm_db(got, symbols[: len(got)] * np.exp(-2j * np.pi * lags)) < -43


@pytest.mark.parametrize("delay", [0.001, 0.3, 0.498, 0.5, 0.77, 0.999])
def test_between_samples_rect_is_as_good_as_matched(delay):
    """A matched filter leaves no interference, and passes white noise with a gain of 1."""
    link = Link()
    symbols = np.r_[np.zeros(40), symbols_for(944), np.zeros(40)]
    got = down(link, delayed(up(link, symbols).sum(axis=0), delay), delay)
    lags = np.resize(link.offsets_hz, len(got)) * delay / link.sample_rate
    assert evm_db(got, symbols[: len(got)] * np.exp(-2j * np.pi * lags)) < -52

    impulses = np.zeros(800)
    impulses[100::81][:8] = 1  # One at each of the eight samples of a round.
    noise_gain = np.sum(abs(down(link, impulses, delay)) ** 2) / 4
    assert 0 < 10 * np.log10(noise_gain) < 0.04


@pytest.mark.parametrize("pulse", ["rect", "rrc"])
def test_antenna_delays_move_the_envelope_and_leave_the_carrier(pulse):
    link, delays = Link(pulse=pulse, sps=4), np.array([0, 0.3, -5.5, 15])
    symbols = np.r_[np.zeros(40), symbols_for(944), np.zeros(40)]
    delays_s = delays / link.sample_rate
    moved = up(link, symbols, tag(0, "antenna_delays", pmt.init_f64vector(4, delays_s)))
    arriving = sum(delayed(stream, -delay) for stream, delay in zip(moved, delays, strict=True))
    turns = np.resize(link.offsets_hz * delays_s, 1024) * (pulse == "rect")
    assert evm_db(down(link, arriving), symbols * np.exp(2j * np.pi * turns)) < -30


@pytest.mark.parametrize("symbol_rate", [50e6, 200e6 / 3])
def test_slot_phase_after_1e12_samples(symbol_rate):
    link = Link(symbol_rate=symbol_rate)
    start = Time(1_800_000_000).after_samples(10**12 + 1, link.sample_rate)
    streams, _ = through(
        geocast.multi_if_upconverter(link), np.ones(100_000), [time_tag(0, "tx_time", *start)]
    )
    for n, offset_hz in enumerate(link.offsets_hz):
        sample = 2 * (99_996 + n)
        turns = Fraction(offset_hz * (10**12 + 1 + sample)) / Fraction(link.sample_rate) % 1
        error = np.angle(streams[n, sample] * np.exp(-2j * np.pi * float(turns)), deg=True)
        assert abs(error) < 0.01


@pytest.mark.parametrize("pulse", ["rect", "rrc"])
def test_tags_follow_their_symbols(pulse):
    link = Link(pulse=pulse, sps=3)
    marks = [tag(0, "mark", 1), tag(5, "mark", 2), tag(99, "mark", 3)]
    streams, tags = through(geocast.multi_if_upconverter(link), np.ones(100), marks)
    assert tag_values(tags, "mark") == [(0, 1), (15, 2), (297, 3)]
    _, tags = through(geocast.offset_downconverter(link), streams[0], tags)
    assert tag_values(tags, "mark") == [(0, 1), (5, 2), (99, 3)]
