# SPDX-License-Identifier: GPL-3.0-or-later
"""The geocast side of each row."""

import numpy as np
import pmt
from flowgraphs import C, delivered, pdu, receive, through
from gnuradio import blocks, geocast
from gnuradio import pdu as gr_pdu
from signals import (
    FRAMES,
    NOISE,
    PAYLOAD,
    SYMBOLS,
    antenna_signal,
    assert_close,
    branch_symbols,
    frames_on_air,
)


def upconverter(link, rig):
    block = geocast.multi_if_upconverter(link)
    rig.connect(rig.source(SYMBOLS), block)
    for antenna in range(link.antennas):
        rig.sink((block, antenna))

    def check(outputs):
        for antenna, got in enumerate(outputs):
            assert_close(got, antenna_signal(link, antenna, SYMBOLS))

    return check


def downconverter(link, rig):
    block = geocast.offset_downconverter(link)
    rig.connect(rig.source(SYMBOLS), block)
    rig.sink(block, samples_per_item=2)

    def check(outputs):
        for n in range(link.antennas):
            assert_close(outputs[0][n :: link.antennas], branch_symbols(link, n, SYMBOLS))

    return check


def receiver(link, rig):
    samples, tags = frames_on_air(link)
    source, block = rig.source(samples, tags), geocast.receiver(link)
    rig.connect(source, block)
    store = blocks.message_debug()
    nowhere = gr_pdu.pdu_filter(pmt.intern("delivered"), pmt.PMT_F)  # A null sink for PDUs.
    listener = (store, "store") if rig.checking else (nowhere, "pdus")
    rig.graph.msg_connect((block, "pdus"), listener)
    rig.samples_done = lambda: source.nitems_written(0)

    def check(_):
        payloads = [store.get_message(n) for n in range(store.num_messages())]
        assert len(payloads) >= FRAMES - 1  # GNU Radio may end before the last is stored.
        assert {bytes(pmt.u8vector_elements(pmt.cdr(each))) for each in payloads} == {PAYLOAD}

    return check


def searching(link, rig):
    frames, source = [], rig.source(NOISE)
    rig.connect(source, geocast.receiver(link, on_frame=frames.append))
    rig.samples_done = lambda: source.nitems_written(0)

    def check(_):
        assert not frames

    return check


def transmitter(link, rig):
    block = geocast.transmitter(link)
    rig.feed(block, pdu(PAYLOAD))
    for antenna in range(link.antennas):
        rig.sink((block, antenna))

    def check(outputs):
        (samples,), tags = through(geocast.array_channel(link, snr_db=30), outputs)
        assert delivered(receive(link, samples, tags)) == [PAYLOAD]

    return check


def channel(link, rig):
    block = geocast.array_channel(link)
    source = rig.source(np.ones(1 << 14, np.complex64))
    for antenna in range(link.antennas):
        rig.connect(source, (block, antenna))
    rig.sink(block)

    def check(outputs):
        angle = np.radians(link.target.angle_deg)
        delays = np.hypot(100 * np.cos(angle), 100 * np.sin(angle) - np.array(link.positions_m)) / C
        rest = outputs[0][100:] - np.exp(-2j * np.pi * link.carrier * delays).sum()
        assert abs(10 * np.log10(np.mean(abs(rest) ** 2)) + link.snr) < 0.2

    return check
