# SPDX-License-Identifier: GPL-3.0-or-later
"""PDUs in, PDUs and reports out, and what can change on the way."""

import gc
import sys
import threading
from pathlib import Path

import numpy as np
import pmt
import pytest
from flowgraphs import C, Inbox, Loopback, connect_array, delivered, loop, pdu, post, sending
from gnuradio import blocks, geocast, gr
from gnuradio.geocast import InputError, Link, Time

HERE, THERE = (100, -15), (60, 20)
TEXT = bytes(range(200))
both_pulses = pytest.mark.parametrize("pulse", ["rect", "rrc"])


@both_pulses
@pytest.mark.parametrize(
    ("size", "modulation", "sps"), [(1, "256qam", 2), (4096, "bpsk", 2), (4096, "bpsk", 16)]
)
def test_one_pdu_in_gives_one_out_with_nothing_sent_after_it(running, pulse, size, modulation, sps):
    link = Loopback(Link(pulse=pulse, modulation=modulation, sps=sps, snr=40))
    inbox = Inbox(link.graph, link.receiver, "pdus")
    running(link.graph)
    for sequence in range(2):
        payload = np.random.default_rng(sequence).bytes(size)
        link.sender.send(payload)
        metadata, data = inbox.get_pdu()
        assert (metadata["sequence"], data.tobytes()) == (sequence, payload)


@both_pulses
def test_a_frame_outside_the_zone_is_reported_and_not_delivered(running, pulse):
    keys = Link(pulse=pulse, modulation="qpsk")
    link = Loopback(keys, geocast.transmitter(keys, start_time=(1_797_744_000, 0.5)), cfo_hz=31e3)
    pdus, reports, symbols = (
        Inbox(link.graph, link.receiver, port) for port in ("pdus", "reports", "symbols")
    )
    running(link.graph)
    link.sender.send(bytes(4000), target=(103, -15))
    link.sender.send(bytes(4000), target=THERE)
    link.sender.send(b"last")

    near, _ = reports.get_pdu()
    assert Time(*near["send_time"]) == (1_797_744_000, 0.5)
    flight_s = Time(*near["arrival_time"]).since(Time(*near["send_time"]))
    assert flight_s == pytest.approx(100 / C, abs=1e-10)
    assert near["snr_db"] == pytest.approx(25, abs=1)
    assert near["frequency_offset_hz"] == pytest.approx(31e3, abs=1e3)
    chords = 2 * np.sin(np.pi * np.array(keys.offsets_hz) * 3 / C)
    assert near["evm"] == pytest.approx(np.hypot(chords, 10**-1.25), rel=0.04)
    assert len(symbols.get_pdu()[1]) == 4 * 4004
    assert reports.get_pdu()[0]["delivered"] is False
    assert [pdus.get_pdu()[0]["sequence"] for _ in range(2)] == [0, 2]


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (pdu(b""), "from 1 to 4096, not 0"),
        (pdu(bytes(4097)), "from 1 to 4096, not 4097"),
        (pmt.intern("text"), "not a PDU"),
        (pmt.PMT_NIL, "not a PDU"),
        (pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(1, [1.0])), "not a PDU"),
        (pmt.cons(pmt.from_long(1), pmt.init_u8vector(1, [1])), "not a PDU"),
        (pdu(b"x", target=(-1.0, 0.0)), "range"),
        (pdu(b"x", target="north"), "position"),
        (pdu(b"x", tx_time=(1, float("nan"))), "time"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_message_is_reported_and_the_next_one_arrives(running, message, cause):
    link = Loopback(Link())
    dropped = Inbox(link.graph, link.sender, "dropped")
    pdus = Inbox(link.graph, link.receiver, "pdus")
    running(link.graph)
    post(link.sender._encoder, "pdus", message)
    post(link.sender._encoder, "pdus", pdu(b"next"))
    assert cause in str(pmt.car(dropped.get()))
    assert pdus.get_pdu()[1].tobytes() == b"next"


def test_the_hier_blocks_message_ports_reach_their_blocks(running):
    link = Loopback(Link(target=THERE), position=HERE)
    for port, message in (("target", pmt.to_pmt(HERE)), ("pdus", pdu(TEXT))):
        link.graph.msg_connect(blocks.message_strobe(message, 10), "strobe", link.sender, port)
    pdus = Inbox(link.graph, link.receiver, "pdus")
    running(link.graph)
    assert pdus.get_pdu()[1].tobytes() == TEXT


@both_pulses
def test_one_transmitter_serves_two_zones_in_turn(pulse):
    payloads = [(TEXT + b"a", {"target": THERE}), TEXT + b"b", (TEXT + b"c", {"target": THERE})]
    for position, wanted in ((HERE, b"b"), (THERE, b"ac")):
        got = delivered(loop(Link(pulse=pulse), payloads, position=position))
        assert bytes(payload[-1] for payload in got) == wanted


def test_target_and_receiver_move_while_running(running):
    link = Loopback(Link())
    reports = Inbox(link.graph, link.receiver, "reports")
    running(link.graph)
    outcomes = []
    for move in (
        lambda: None,
        lambda: link.sender.set_target(THERE),
        lambda: link.channel.update(position=THERE),
    ):
        move()
        link.sender.send(TEXT)
        outcomes.append(reports.get_pdu()[0]["delivered"])
    assert outcomes == [True, False, True]


def test_setters_from_another_thread_never_split_a_frame():
    # Both targets and both positions lie on one bearing, so only a torn frame can fail.
    link = Loopback(Link(offsets="none", snr=40))
    done = threading.Event()

    def meddle():
        rng = np.random.default_rng(0)
        while not done.wait(1e-5):
            link.sender.set_target((rng.uniform(100, 200), -15))
            link.sender.set_calibration([np.exp(1j * rng.uniform(0, 6))] * 4, [0] * 4)
            link.channel.update(position=(rng.uniform(100, 200), -15), clock_error_s=rng.random())

    thread = threading.Thread(target=meddle)
    link.graph.start()
    thread.start()
    for _ in range(3000):
        link.sender.send(TEXT)
    link.sender.finish()
    link.graph.wait()
    done.set()
    thread.join()
    assert delivered(link.frames) == [TEXT] * 3000
    assert len({round(f.arrival_time.since(f.send_time), 6) for f in link.frames}) > 2


def test_a_frame_leaves_no_earlier_than_asked_and_never_overlaps():
    times = [{"time": Time(50, 0.25)}, {"time": Time(10)}, {"time": Time(51)}]
    frames = loop(Link(), [(b"12345678", options) for options in times])
    after = [frame.send_time.since(Time(50)) for frame in frames if frame.delivered]
    assert after == pytest.approx([0.25, 0.25 + (341 + 24) / 50e6, 1], abs=1e-11)


@both_pulses
def test_sounding_measures_the_chains_and_calibration_undoes_them(pulse):
    link = Link(pulse=pulse, snr=30, target=(1e5, 0))
    gains = np.array([1, 0.7j, -1.2, 0.9 * np.exp(2j)])
    delays_s = np.array([0, 3e-9, -17e-9, 44e-9])
    chains = {"antenna_gains": gains, "antenna_delays_s": delays_s}
    sounding, data = loop(link, [(b"note", {"sounding": True}), TEXT], **chains)
    assert (sounding.sounding, sounding.delivered, data.delivered) == (True, True, False)
    lags = np.array(link.offsets_hz) * (1e5 / C + delays_s * (pulse == "rect"))
    assert sounding.slot_gains == pytest.approx(gains * np.exp(-2j * np.pi * lags), abs=0.02)
    assert sounding.slot_delays_s == pytest.approx(delays_s, abs=1e-10)

    sender = sending(link, [TEXT])
    sender.set_calibration(gains, delays_s)
    assert delivered(Loopback(link, sender, **chains).run()) == [TEXT]


def test_send_queues_4096_before_the_start_and_64_after_it(running):
    encoder, graph = geocast.frame_encoder(Link()), gr.top_block()
    assert [encoder.send(pdu(b"x"), timeout_s=0) for _ in range(4097)] == [True] * 4096 + [False]

    encoder = geocast.frame_encoder(Link(modulation="bpsk"))
    stalled = blocks.add_cc()  # Its other input never comes.
    graph.connect(encoder, stalled, blocks.null_sink(gr.sizeof_gr_complex))
    graph.connect(geocast.frame_encoder(Link()), (stalled, 1))
    running(graph)
    queued = sum(encoder.send(pdu(bytes(4096)), timeout_s=0) for _ in range(200))
    assert 64 <= queued <= 64 + 5  # The stream's buffer holds a few of these frames, too.


def test_a_full_message_port_tells_the_sender(running):
    encoder, graph = geocast.frame_encoder(Link()), gr.top_block()
    for _ in range(4097):
        post(encoder, "pdus", pdu(b"x"))
    graph.connect(encoder, blocks.null_sink(gr.sizeof_gr_complex))
    dropped = Inbox(graph, encoder, "dropped")
    running(graph)
    assert "queue is full" in str(pmt.car(dropped.get()))


def test_sending_after_the_end_is_refused():
    link = Loopback(Link(), sending(Link(), []))
    assert link.run() == []
    with pytest.raises(InputError, match="finished"):
        link.sender.send(b"late")


def test_an_exception_in_on_frame_is_shown_and_the_receiver_goes_on(monkeypatch):
    shown, link, graph = [], Link(), gr.top_block()
    monkeypatch.setattr(sys, "unraisablehook", lambda event: shown.append(event.exc_type))
    channel = geocast.array_channel(link)
    connect_array(graph, link, sending(link, [b"a", b"b"]), channel)
    graph.connect(channel, geocast.receiver(link, on_frame=lambda frame: 1 / 0))
    graph.run()
    assert shown == [ZeroDivisionError] * 2


def test_a_finished_flowgraph_gives_its_buffers_back():
    def shared_mappings():
        return sum(" rw-s " in line for line in Path("/proc/self/maps").read_text().splitlines())

    gc.collect()
    before = shared_mappings()
    link = Loopback(Link(), sending(Link(), [b"x"]))
    link.run()
    assert shared_mappings() > before
    del link
    assert shared_mappings() == before
