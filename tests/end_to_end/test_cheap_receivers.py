# SPDX-License-Identifier: GPL-3.0-or-later
"""Neighbours, DC, swapped I and Q, and a crystal's error: none needs a flag, or costs much."""

import functools

import numpy as np
import pytest
from awgn import assert_loss_under
from flowgraphs import delivered, noise, on_air, receive
from gnuradio import blocks, geocast, gr
from gnuradio.geocast import Link
from gnuradio.geocast.simulation import simulate
from scipy import signal

KINDS = {
    "rect": {"pulse": "rect"},
    "rrc": {"pulse": "rrc"},
    "token": {"focus": "token"},
}
PAYLOADS = [np.random.default_rng(n).bytes(300) for n in range(8)]


def make_link(kind, **keys):
    defaults = {"carrier": 915e6, "symbol_rate": 1e6, "offsets": "none", "modulation": "qpsk"}
    return Link(**defaults | KINDS[kind] | keys)


@functools.cache
def air(link, snr_db, gap_symbols=700):
    """Frames with gaps between them, the first at the very start."""
    bursts = on_air(link, PAYLOADS, snr_db=np.inf)[0].reshape(len(PAYLOADS), -1)
    samples = np.pad(bursts, ((0, 0), (0, gap_symbols * link.sps))).ravel()
    return samples + noise(np.random.default_rng(1), len(samples), 10 ** (-snr_db / 10))


def carrier(link, count, frequency, above_db):
    """At a frequency in symbol rates, and so far above a signal of unit symbols."""
    amplitude = 10 ** (above_db / 20) / np.sqrt(link.sps)
    return amplitude * np.exp(1j + 2j * np.pi * frequency / link.sps * np.arange(count))


def neighbour(link, count, frequency, above_db, width):
    """Gaussian, as OFDM is, and `width` symbol rates wide in all."""
    taps = signal.firwin(401 * link.sps, 0.48 * width, fs=link.sps, window=("kaiser", 9))
    band = signal.fftconvolve(noise(np.random.default_rng(2), count + len(taps) - 1), taps, "valid")
    return band / band.std() * carrier(link, count, frequency, above_db)


def cost_db(link, samples, addition):
    """How much further the symbols lie from their points. Every frame must be delivered."""
    powers = []
    for heard in (samples, samples + addition):
        frames = receive(link, heard)
        assert delivered(frames) == PAYLOADS
        powers.append(np.mean([frame.evm**2 for frame in frames]))
    return 10 * np.log10(powers[1] / powers[0])


@pytest.mark.parametrize("kind", ["rrc", "token"])
@pytest.mark.parametrize(("sps", "frequency"), [(2, 0.7), (2, -0.8), (2, 1), (3, 1.3), (8, -2.6)])
@pytest.mark.parametrize("above_db", [0, 15, 30])
def test_a_carrier_outside_the_band_costs_little(kind, sps, frequency, above_db):
    link = make_link(kind, sps=sps)
    samples = air(link, 29)
    assert cost_db(link, samples, carrier(link, len(samples), frequency, above_db)) < 0.5


@pytest.mark.parametrize(("sps", "frequency"), [(2, 0.85), (4, -1.5), (8, 2.6)])
def test_a_carrier_on_the_side_lobes_of_rect_costs_little(sps, frequency):
    link = make_link("rect", sps=sps)
    samples = air(link, 20)
    assert cost_db(link, samples, carrier(link, len(samples), frequency, 30)) < 0.5


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("sps", "frequency", "width", "above_db"),
    [(2, 1, 0.3, 15), (2, 1, 0.3, 30), (4, -1.5, 1, 15), (4, -1.5, 1, 30), (16, 5, 6, 30)],
)
def test_a_modulated_neighbour_costs_little(kind, sps, frequency, width, above_db):
    link = make_link(kind, sps=sps)
    samples = air(link, 17 if kind == "rect" else 25)
    assert cost_db(link, samples, neighbour(link, len(samples), frequency, above_db, width)) < 1


@pytest.mark.parametrize("kind", ["rrc", "token"])
def test_a_neighbour_that_comes_and_goes_costs_little(kind):
    link = make_link(kind, sps=4)
    samples = air(link, 20)
    keying = np.arange(len(samples)) // (1900 * link.sps) % 2
    ramp = signal.windows.hann(40 * link.sps)
    envelope = np.convolve(keying, ramp / ramp.sum(), "same")
    assert cost_db(link, samples, envelope * neighbour(link, len(samples), 1.4, 30, 0.5)) < 0.5


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("above_db", [-25, -12, 0, 20])
@pytest.mark.parametrize("offset", [0, 0.0005, 0.046])
def test_dc_costs_little(kind, above_db, offset):
    link = make_link(kind, sps=3)
    samples = air(link, 29)
    samples = samples * carrier(link, len(samples), offset, 0) * np.sqrt(link.sps)
    assert cost_db(link, samples, carrier(link, len(samples), 0, above_db)) < 0.5


@pytest.mark.parametrize("pulse", ["rect", "rrc"])
@pytest.mark.parametrize(("modulation", "snr"), [("bpsk", 4), ("16qam", 17), ("256qam", 29)])
def test_the_papers_link_follows_theory_with_dc_as_strong_as_the_signal(pulse, modulation, snr):
    link = Link(pulse=pulse, modulation=modulation, snr=snr)
    assert_loss_under(0.4, simulate(link, bits=1e6, dc_offset=np.sqrt(0.5))[0], link)


@pytest.mark.parametrize("kind", KINDS)
def test_dc_may_come_and_go(kind):
    link = make_link(kind)
    samples = air(link, 20)
    gaps_passed = (np.arange(len(samples)) + 400 * link.sps) // (len(samples) // len(PAYLOADS))
    assert cost_db(link, samples, np.array([0, 1, 1, -3j, 0, 0, 9, 0.7, 0])[gaps_passed]) < 0.5


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("offset", [0, -0.04])
def test_swapped_i_and_q_are_decoded_and_counted(kind, offset):
    link = make_link(kind, offsets=[0, 1e5, -2e5, 1.5e5] if kind != "token" else "alt-log")
    samples, tags = on_air(link, PAYLOADS, cfo_hz=offset * link.symbol_rate, dc_offset=0.3 + 0.6j)
    half = len(samples) // 2 - 10
    samples[half:] = samples[half:].imag + 1j * samples[half:].real
    samples[half:] += (0.3 + 0.6j) - (0.6 + 0.3j)
    frames, graph = [], gr.top_block()
    receiver = geocast.receiver(link, on_frame=frames.append)
    graph.connect(blocks.vector_source_c(samples, tags=tags), receiver)
    graph.run()
    assert delivered(frames) == PAYLOADS
    assert receiver.status()["swapped_frames"] == len(PAYLOADS) / 2
    for frame in frames:
        assert frame.frequency_offset_hz == pytest.approx(offset * link.symbol_rate, abs=50)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("carrier_hz", "symbol_rate", "ppm"),
    [(915e6, 1e6, 50), (915e6, 1e6, -7), (915e6, 250e3, -50), (3.6e9, 1e6, 50), (3.6e9, 50e6, -50)],
)
def test_a_crystal_that_is_off_is_found_from_the_first_frame(kind, carrier_hz, symbol_rate, ppm):
    link = make_link(kind, carrier=carrier_hz, symbol_rate=symbol_rate, modulation="16qam")
    cfo_hz = -ppm * 1e-6 * carrier_hz  # A fast crystal tunes too high.
    payloads = [bytes(1500), *PAYLOADS]
    crystal = {"cfo_hz": cfo_hz, "sample_clock_ppm": ppm}
    frames = receive(link, on_air(link, payloads, snr_db=24, adc_bits=8, **crystal)[0])
    assert delivered(frames) == payloads
    for frame in frames:
        assert frame.frequency_offset_hz == pytest.approx(cfo_hz, abs=1e-4 * symbol_rate)


@pytest.mark.parametrize("pulse", ["rect", "rrc"])
@pytest.mark.parametrize(("modulation", "snr"), [("bpsk", 7), ("16qam", 17), ("256qam", 29)])
def test_a_crystal_that_is_off_costs_little_on_the_longest_frame(pulse, modulation, snr):
    link = make_link(pulse, modulation=modulation, snr=snr)
    (got,) = simulate(link, bits=2e6, frame_bytes=4096, cfo_hz=-45750, sample_clock_ppm=50)
    assert_loss_under(0.5, got, link)


@pytest.mark.parametrize("carrier_hz", [915e6, 3.6e9])
def test_token_frames_are_delivered_whatever_offset_each_has(carrier_hz):
    link, rng = make_link("token", carrier=carrier_hz), np.random.default_rng(3)
    burst = on_air(link, [b"here"], snr_db=np.inf)[0]
    offsets = rng.uniform(-50e-6, 50e-6, 200) * carrier_hz / link.symbol_rate
    samples = np.concatenate([burst * carrier(link, len(burst), f, 3) for f in offsets])
    samples += noise(rng, len(samples), 0.01) + 0.5
    in_8_bits = np.round(samples * 32) / 32
    assert delivered(receive(link, in_8_bits)) == [b"here"] * len(offsets)


@pytest.mark.parametrize("kind", KINDS)
def test_a_cut_frame_that_is_off_frequency_hides_nothing(kind):
    link = make_link(kind)
    long, short = (on_air(link, [data], cfo_hz=4e4)[0] for data in (bytes(4096), b"next"))
    assert delivered(receive(link, np.r_[long[:5000], short])) == [b"next"]


@pytest.mark.parametrize("kind", KINDS)
def test_all_faults_at_once(kind):
    link = make_link(kind, sps=4)
    samples = air(link, 15)
    samples = samples * carrier(link, len(samples), 0.046, 6)
    samples = samples + carrier(link, len(samples), 0, 0) + carrier(link, len(samples), -1.1, 30)
    assert delivered(receive(link, 1j * samples.conj())) == PAYLOADS


@pytest.mark.parametrize("pulse", ["rect", "rrc"])
def test_a_large_offset_within_max_cfo_loses_no_frame_of_256qam(pulse):
    link = make_link(pulse, modulation="256qam", snr=38, max_cfo=250e3)
    (got,) = simulate(link, bits=60 * 12000, cfo_hz=230e3, sample_clock_ppm=20)
    assert got.frames_delivered == got.frames_sent


@pytest.mark.parametrize("pulse", ["rect", "rrc"])
@pytest.mark.parametrize("cfo_hz", [0, 46e3, -320e3])
def test_frames_are_heard_at_3_db_at_any_offset(pulse, cfo_hz):
    link = make_link(pulse, carrier=3.6e9, snr=3)
    assert simulate(link, message="ping", repeat=500, cfo_hz=cfo_hz)[0].frames_heard >= 495


def test_the_search_for_far_offsets_changes_nothing_on_frequency():
    link = make_link("rrc")
    samples = on_air(link, PAYLOADS * 7, snr_db=18)[0]
    with_it, without = (receive(each, samples) for each in (link, link.replace(carrier=10e6)))
    assert len(with_it) == 56
    for frame, same in zip(with_it, without, strict=True):
        np.testing.assert_array_equal(frame.symbols, same.symbols)
