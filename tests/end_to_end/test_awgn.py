# SPDX-License-Identifier: GPL-3.0-or-later
"""At the target the link is a plain AWGN channel, whatever the receiver has to cope with."""

import numpy as np
import pytest
from awgn import assert_loss_under, awgn_ber
from flowgraphs import on_air, receive
from gnuradio import blocks, geocast, gr
from gnuradio.geocast import Link
from gnuradio.geocast.simulation import simulate

pytestmark = pytest.mark.parametrize("pulse", ["rect", "rrc"])

# Es/N0 for a BER near 1e-3.
WORKING_SNR = {"bpsk": 7, "qpsk": 10, "8psk": 15, "16qam": 17, "64qam": 23, "256qam": 29}


def check(loss_db, link, **options):
    assert_loss_under(loss_db, simulate(link, bits=4e6, **options)[0], link)


@pytest.mark.parametrize("modulation", WORKING_SNR)
@pytest.mark.parametrize("step_db", [-4, 0, 1.5])
def test_every_modulation_follows_theory(pulse, modulation, step_db):
    check(0.3, Link(pulse=pulse, modulation=modulation, snr=WORKING_SNR[modulation] + step_db))


@pytest.mark.parametrize(("snr", "published"), [(6.02, 0.141), (10.02, 0.0584), (16.02, 0.00176)])
def test_16qam_follows_the_curve_of_aff3ct_down_to_useless_snr(pulse, snr, published):
    assert awgn_ber("16qam", snr) == pytest.approx(published, rel=0.02)
    check(0.3, Link(pulse=pulse, snr=snr))


@pytest.mark.parametrize(
    "keys",
    [
        {"antennas": 2},
        {"antennas": 15},
        {"antennas": 64, "offset_step": 5e5},
        {"antennas": 7, "offsets": "sym-log"},
        {"offsets": [0, 3e6, -5e6, 8e6, 1e6], "slot_antennas": [0, 1, 0, 1, 1]},
        {"positions": [0, 0.4, -2, 7], "target": (3, 40)},
        {"sps": 3},
        {"sps": 16},
        {"symbol_rate": 200e6 / 7},
    ],
    ids=str,
)
@pytest.mark.slow
def test_every_shape_of_link_follows_theory(pulse, keys):
    check(0.3, Link(pulse=pulse, snr=17, **keys))


@pytest.mark.parametrize("modulation", ["bpsk", "16qam", "256qam"])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.slow
def test_oscillator_offsets_cost_little_on_the_longest_frame(pulse, modulation, sign):
    link = Link(pulse=pulse, modulation=modulation, snr=WORKING_SNR[modulation])
    cfo_hz = sign * 0.002 * link.symbol_rate
    check(0.5, link, frame_bytes=4096, cfo_hz=cfo_hz)
    bearing = link.replace(offsets="none")
    check(0.5, bearing, frame_bytes=4096, cfo_hz=cfo_hz, sample_clock_ppm=20 * sign)


@pytest.mark.parametrize("turns_a_symbol", [-1.9e-4, 1.9e-4, 2.1e-4])
def test_a_small_offset_costs_nothing_whether_it_comes_off_symbols_or_samples(
    pulse, turns_a_symbol
):
    link = Link(pulse=pulse, modulation="256qam", snr=29, offsets="none")
    cfo_hz = turns_a_symbol * link.symbol_rate
    check(0.3, link, frame_bytes=4096, cfo_hz=cfo_hz, sample_clock_ppm=20)
    check(0.3, Link(pulse=pulse, modulation="256qam", snr=29), cfo_hz=cfo_hz)


@pytest.mark.parametrize("turns_a_symbol", [-1.9e-4, 1e-6, 1.9e-4])
def test_the_receiver_agrees_with_the_single_blocks_on_a_small_offset(pulse, turns_a_symbol):
    link, single = Link(pulse=pulse), []
    cfo_hz = turns_a_symbol * link.symbol_rate
    samples, tags = on_air(link, [bytes(1500)] * 2, snr_db=30, cfo_hz=cfo_hz)
    graph = gr.top_block()
    graph.connect(
        blocks.vector_source_c(samples, tags=tags),
        geocast.frame_detector(link),
        geocast.offset_downconverter(link),
        geocast.sdf_equalizer(link),
        geocast.frame_decoder(link, on_frame=single.append),
    )
    graph.run()
    assert len(single) == 2
    for got, wanted in zip(receive(link, samples, tags), single, strict=True):
        assert got.frequency_offset_hz == wanted.frequency_offset_hz
        assert 10 * np.log10(np.mean(abs(got.symbols - wanted.symbols) ** 2)) < -55


@pytest.mark.parametrize("antennas", [4, 15])
@pytest.mark.slow
def test_no_long_frame_of_256qam_loses_lock(pulse, antennas):
    # One frame in 500 that did would double the errors.
    link = Link(pulse=pulse, modulation="256qam", snr=29, offsets="none", antennas=antennas)
    (got,) = simulate(link, bits=5e7, frame_bytes=4096, sample_clock_ppm=20)
    assert_loss_under(0.3, got, link)


@pytest.mark.parametrize("cfo_hz", [-2e6, 0.7e6, 1.9e6])
def test_a_stated_range_of_frequency_offsets_is_searched(pulse, cfo_hz):
    link = Link(pulse=pulse, snr=17)
    check(0.5, link.replace(max_cfo=2e6), cfo_hz=cfo_hz)
    assert simulate(link, cfo_hz=cfo_hz)[0].frames_delivered == 0


def test_phase_noise_is_tracked(pulse):
    # Untracked, 100 Hz turns the end of a frame by 0.2 rad, which alone would cost over 2 dB.
    check(0.3, Link(pulse=pulse, snr=17), linewidth_hz=100)
    assert simulate(Link(pulse=pulse), bits=6e5, linewidth_hz=1e3)[0].frames_delivered == 50
