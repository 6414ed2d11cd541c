# SPDX-License-Identifier: GPL-3.0-or-later
"""Nothing depends on how the scheduler cuts a stream: not a bit of a sample, a tag or a message."""

import numpy as np
import pmt
import pytest
from flowgraphs import connect_array, noise, pdu, tag, through
from gnuradio import blocks, geocast, gr
from gnuradio.geocast import Link

pytestmark = [
    pytest.mark.parametrize("pulse", ["rect", "rrc"]),
    pytest.mark.parametrize("max_items", [1, 7]),
]

ROUGH = {"cfo_hz": 3e5, "linewidth_hz": 20, "sample_clock_ppm": 10, "rays": [(45e-9, 0, 0.02, 90)]}


def plain(tags):
    return [(t.offset, str(t.key), pmt.serialize_str(t.value)) for t in tags]


def contents(frame):
    arrays = [list(each) for each in (frame.evm, frame.slot_gains, frame.symbols)]
    return frame.payload, frame.arrival_time, frame.snr_db, arrays


def whole_link(link, max_items):
    """Every stream and its tags, and the reports of the single blocks and of `receiver`."""
    encoder, graph = geocast.frame_encoder(link), gr.top_block()
    reports, hier_reports = [], []
    encoder.send(pdu(b"a", note="kept"))
    encoder.send(pdu(bytes(700), target=(101.0, -15.0)))
    encoder.send(pdu(b"c", sounding=True, tx_time=(3, 0.5)))
    encoder.send(pdu(b"d", rx_position=(99.5, -15.0)))
    encoder.finish()
    sending = [encoder, geocast.sdf_precoder(link), geocast.multi_if_upconverter(link)]
    receiving = [
        geocast.array_channel(link, **ROUGH),
        geocast.frame_detector(link),
        geocast.offset_downconverter(link),
        geocast.sdf_equalizer(link),
    ]
    graph.connect(*sending)
    connect_array(graph, link, sending[-1], receiving[0])
    graph.connect(*receiving, geocast.frame_decoder(link, on_frame=reports.append))
    graph.connect(receiving[0], geocast.receiver(link, on_frame=hier_reports.append))
    sinks = [blocks.vector_sink_c() for _ in sending + receiving]
    for block, sink in zip(sending + receiving, sinks, strict=True):
        graph.connect(block, sink)
    graph.run(*([max_items] if max_items else []))
    return (
        [(sink.data(), plain(sink.tags())) for sink in sinks],
        [contents(frame) for frame in reports],
        [contents(frame) for frame in hier_reports],
    )


@pytest.mark.parametrize("taps", [1, 9])
def test_frames(pulse, max_items, taps):
    link = Link(pulse=pulse, max_cfo=4e5, modulation="64qam", snr=35, equalizer_taps=taps)
    streams, reports, hier_reports = whole_link(link, None)
    assert len(reports) == 4
    assert hier_reports == reports
    assert whole_link(link, max_items) == (streams, reports, reports)


@pytest.mark.parametrize(
    "make",
    [
        geocast.sdf_precoder,
        geocast.multi_if_upconverter,
        geocast.offset_downconverter,
        lambda link: geocast.offset_downconverter(link, timing=4.3),
    ],
    ids=["precoder", "up", "down", "down between samples"],
)
def test_plain_streams(pulse, max_items, make):
    link = Link(pulse=pulse, antennas=3, sps=3)
    items, marks = noise(np.random.default_rng(0), 4001), [tag(n, "mark", n) for n in (0, 50, 3000)]
    wanted, wanted_tags = through(make(link), items, marks)
    got, tags = through(make(link), items, marks, max_items)
    assert wanted.shape[1] >= 1332
    assert np.array_equal(got, wanted)
    assert plain(tags) == plain(wanted_tags)
