# SPDX-License-Identifier: GPL-3.0-or-later
"""The same jobs, built from GNU Radio's own blocks."""

import numpy as np
from flowgraphs import noise
from gnuradio import analog, blocks, digital
from gnuradio import filter as gr_filter
from gnuradio.geocast import Link
from rig import ITEM, roomy
from signals import (
    NOISE,
    PAYLOAD,
    PREAMBLE,
    SYMBOLS,
    antenna_signal,
    assert_close,
    branch_symbols,
    pulse_taps,
)

RRC = pulse_taps(Link(pulse="rrc"))


def copy(rig):
    block = roomy(blocks.copy(ITEM))
    rig.connect(rig.source(NOISE) if rig.checking else roomy(blocks.null_source(ITEM)), block)
    rig.sink(block)
    return lambda outputs: assert_close(outputs[0], NOISE)


def _filters_and_rotators(link, rig, source, symbols):
    count = link.antennas
    dealer = roomy(blocks.stream_to_streams(ITEM, count), count, ports=count)
    rig.connect(source, dealer)
    for antenna, offset_hz in enumerate(link.offsets_hz):
        taps = np.r_[np.zeros(2 * antenna), pulse_taps(link)]
        shaper = roomy(gr_filter.interp_fir_filter_ccf(2 * count, taps), count)
        rotator = roomy(blocks.rotator_cc(2 * np.pi * offset_hz / link.sample_rate), count)
        rig.connect((dealer, antenna), shaper, rotator)
        rig.sink(rotator)

    def check(outputs):
        for antenna, got in enumerate(outputs):
            assert_close(got, antenna_signal(link, antenna, symbols), 0.02)

    return check


def upconverter(link, rig):
    return _filters_and_rotators(link, rig, rig.source(SYMBOLS), SYMBOLS)


def transmitter(link, rig):
    points = np.array(digital.constellation_16qam().points())
    data = np.frombuffer(PAYLOAD, np.uint8)
    unpack = roomy(blocks.repack_bits_bb(8, 4))
    mapper = roomy(digital.chunks_to_symbols_bc(points))
    rig.connect(rig.source(data), unpack, mapper)
    return _filters_and_rotators(link, rig, mapper, points[np.c_[data % 16, data // 16].ravel()])


def downconverter(link, rig):
    source, period = rig.source(SYMBOLS), 2 * link.antennas
    merger = roomy(blocks.streams_to_stream(ITEM, link.antennas))
    rig.sink(merger, samples_per_item=2)
    for antenna, offset_hz in enumerate(link.offsets_hz):
        taps = np.r_[np.zeros(period - 1 - 2 * antenna), pulse_taps(link)]
        branch = gr_filter.freq_xlating_fir_filter_ccf(period, taps, offset_hz, link.sample_rate)
        rig.connect(source, roomy(branch), (merger, antenna))

    def check(outputs):
        for antenna, got in enumerate(outputs[0].reshape(-1, link.antennas).T):
            wanted = branch_symbols(link, antenna, SYMBOLS)
            turn = np.exp(1j * np.angle(wanted[0] / got[1]))  # Its mixer starts at another phase.
            assert_close(got[1:] * turn, wanted, 0.02)

    return check


def _shaped(symbols):
    return np.convolve(np.kron(symbols, [1, 0]), RRC, "same")


def _correlator():
    return roomy(digital.corr_est_cc(_shaped(PREAMBLE), 2, 2, 0.9))


def receiver(_, rig):
    """On QPSK, the most that costas_loop can follow, with the same preamble and frame length."""
    rng, qpsk = np.random.default_rng(3), digital.constellation_qpsk()
    points = np.array(qpsk.points()) / abs(qpsk.points()[0])
    labels = rng.integers(4, size=3221)
    clean = _shaped(np.tile(np.r_[PREAMBLE * points[0], points[labels]], 8))
    taps = gr_filter.firdes.root_raised_cosine(32, 32, 0.5, 0.35, 11 * 2 * 32)
    decoder = roomy(digital.constellation_decoder_cb(qpsk))
    rig.connect(
        rig.source((clean + noise(rng, len(clean), 1e-3)).astype(np.complex64)),
        _correlator(),
        roomy(digital.pfb_clock_sync_ccf(2, 0.02, taps, 32, 16, 1.5, 1), times=2),
        roomy(digital.costas_loop_cc(0.02, 4)),
        decoder,
    )
    rig.sink(decoder, samples_per_item=2, of_bytes=True)

    def check(outputs):
        match = abs(np.correlate(points[outputs[0][-12000:]], points[labels]))
        assert match.max() > 0.99 * len(labels)

    return check


def searching(_, rig):
    block = _correlator()
    rig.connect(rig.source(NOISE * np.float32(0.1)), block)
    rig.sink(block)
    return lambda outputs: assert_close(outputs[0][256:], 0.1 * NOISE)


def channel(link, rig):
    source, total = rig.source(np.ones(1 << 14, np.complex64)), roomy(blocks.add_cc())
    for antenna in range(link.antennas):
        delay = roomy(gr_filter.mmse_resampler_cc(0.3 + 0.01 * antenna, 1))
        rig.connect(source, delay, (total, antenna))
    hiss = analog.noise_source_c(analog.GR_GAUSSIAN, 10 ** (-link.snr / 20))
    rig.connect(roomy(hiss), (total, link.antennas))
    rig.sink(total)

    def check(outputs):
        rest = outputs[0][100:] - link.antennas
        assert abs(10 * np.log10(np.mean(abs(rest) ** 2)) + link.snr) < 0.2

    return check
