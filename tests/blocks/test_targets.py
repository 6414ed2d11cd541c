# SPDX-License-Identifier: GPL-3.0-or-later
"""A message goes to the target that was set when it was sent, and nowhere else."""

import threading

import numpy as np
import pmt
import pytest
from flowgraphs import (
    PATIENCE_S,
    C,
    Inbox,
    Loopback,
    delivered,
    pdu,
    post,
    tag,
    tag_values,
    through,
    time_tag,
    until,
)
from gnuradio import blocks, geocast, gr
from gnuradio.geocast import InputError, Link
from gnuradio.geocast._python_blocks import KeptAlive
from gnuradio.geocast.link import framing

HERE, THERE = (100.0, -15.0), (60.0, 20.0)
TEXT = bytes(range(60))
both_formats = pytest.mark.parametrize("focus", ["data", "token"])


class SingleBlocks(gr.hier_block2):
    """The blocks of a transmitter, with the ``target`` port on the precoder."""

    def __init__(self, link):
        outputs = gr.io_signature(link.antennas, link.antennas, gr.sizeof_gr_complex)
        super().__init__("single blocks", gr.io_signature(0, 0, 0), outputs)
        self._encoder, self._precoder = geocast.frame_encoder(link), geocast.sdf_precoder(link)
        upconverter = geocast.multi_if_upconverter(link)
        self.connect(self._encoder, self._precoder, upconverter)
        for antenna in range(link.antennas):
            self.connect((upconverter, antenna), (self, antenna))
        self.finish, self.set_target = self._encoder.finish, self._precoder.set_target

    def send(self, payload):
        self._encoder.send(pdu(payload))


class Publisher(KeptAlive, gr.basic_block):
    def __init__(self):
        super().__init__("publisher", None, None)
        for port in ("pdus", "target"):
            self.message_port_register_out(pmt.intern(port))

    def publish(self, port, message):
        self.message_port_pub(pmt.intern(port), message)


def owner(sender, port):
    return (
        sender._precoder
        if port == "target" and isinstance(sender, SingleBlocks)
        else sender._encoder
    )


def controls(loop, way):
    """Return the functions that send a payload and set a target in this way."""
    sender = loop.sender
    if way == "call":
        return sender.send, sender.set_target
    if way == "port":
        publisher = Publisher()
        for port in ("pdus", "target"):
            block = owner(sender, port) if isinstance(sender, SingleBlocks) else sender
            loop.graph.msg_connect(publisher, port, block, port)
        give = publisher.publish
    else:

        def give(port, message):
            post(owner(sender, port), port, message)

    return lambda data: give("pdus", pdu(data)), lambda at: give("target", pmt.to_pmt(at))


def numbers(frames):
    return [payload[0] for payload in delivered(frames)]


@both_formats
@pytest.mark.parametrize("make", [geocast.transmitter, SingleBlocks])
@pytest.mark.parametrize(
    ("way", "started"),
    [("call", False), ("call", True), ("_post", False), ("_post", True), ("port", True)],
)
def test_each_message_keeps_the_target_of_its_time(running, focus, make, way, started):
    link = Link(focus=focus)
    loop = Loopback(link, make(link))
    send, set_target = controls(loop, way)
    if started:
        running(loop.graph)
    places = [HERE] * 50 + [THERE, HERE, HERE, THERE, THERE] * 6 + [HERE]
    for number, place in enumerate(places):
        if number >= 50:
            set_target(place)
        send(bytes([number]) + TEXT)
    set_target(THERE)
    if not started:
        running(loop.graph)
    until(lambda: len(loop.frames) == len(places))
    assert numbers(loop.frames) == [n for n, place in enumerate(places) if place == HERE]


def test_messages_in_gnu_radios_own_queue_come_before_a_later_setter(running):
    loop = Loopback(Link())
    stock_post = super(geocast.frame_encoder, loop.sender._encoder)._post
    running(loop.graph)
    for number in range(200):
        loop.sender.set_target(THERE if number % 2 else HERE)
        stock_post(pmt.intern("pdus"), pdu([number, *TEXT]))
    until(lambda: len(loop.frames) == 200)
    assert numbers(loop.frames) == list(range(0, 200, 2))


def test_of_encoder_and_precoder_the_later_setter_holds():
    loop = Loopback(Link(), SingleBlocks(Link()))
    encoder, precoder = loop.sender._encoder, loop.sender._precoder
    steps = [
        (encoder, THERE),
        (precoder, HERE),
        (encoder, THERE),
        (encoder, HERE),
        (precoder, THERE),
    ]
    for number, (block, place) in enumerate(steps):
        block.set_target(place)
        loop.sender.send(bytes([number]) + TEXT)
    encoder.send(pdu([5, *TEXT], target=HERE))
    encoder.finish()
    assert numbers(loop.run()) == [1, 3, 5]


def test_a_sender_that_waits_for_room_keeps_its_target():
    loop = Loopback(Link())
    for _ in range(4096):
        loop.sender.send(b"x", target=THERE)
    calling = threading.Event()
    message = pdu(TEXT)
    thread = threading.Thread(target=lambda: (calling.set(), loop.sender._encoder.send(message)))
    thread.start()
    calling.wait()
    thread.join(0.5)
    loop.sender.set_target(THERE)
    thread.join(0.25)
    loop.graph.start()
    thread.join()
    loop.sender.finish()
    loop.graph.wait()
    assert loop.frames[-1].payload == TEXT


@both_formats
@pytest.mark.parametrize("make", [geocast.transmitter, SingleBlocks])
@pytest.mark.parametrize("refused", ["north", (60.0, 91.0), (float("nan"), 0.0)], ids=str)
def test_messages_for_a_refused_target_are_not_sent(focus, make, refused):
    link = Link(focus=focus)
    loop = Loopback(link, make(link))
    send, set_target = controls(loop, "_post")
    send(b"0" + TEXT)
    set_target(refused)
    send(b"1" + TEXT)
    post(loop.sender._encoder, "pdus", pdu(b"2" + TEXT, target=HERE))
    set_target(HERE)
    send(b"3" + TEXT)
    loop.sender.finish()
    assert bytes(frame.payload[0] for frame in loop.run()) == b"023"


def with_metadata(*pairs):
    """A PDU whose keys may repeat. The first is the one that pmt.dict_ref finds."""
    metadata = pmt.make_dict()
    for key, value in reversed(pairs):
        value = value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)
        metadata = pmt.acons(pmt.to_pmt(key), value, metadata)
    return pmt.cons(metadata, pmt.cdr(pdu(TEXT)))


ALL_ON_THE_REFERENCE = pmt.init_f64vector(3, [1e6, 0, 0])
STEERED = [
    [("sounding", 0)],
    [("sounding", 0.0)],
    [("sounding", False), ("sounding", True)],
    [("target", THERE), ("target", HERE)],
    [("lead_len", 10**6)],
    [("slot_schedule", ALL_ON_THE_REFERENCE)],
    [("packet_len", 1)],
    [("antenna_delays", "none")],
]
REFUSED = [
    [("sounding", "false")],
    [("sounding", pmt.PMT_NIL)],
    [("sounding", 2)],
    [("target", pmt.PMT_NIL)],
    [("zone_size", (0.0, 0.0))],
    [("zone_size", (float("inf"), float("inf")))],
    [("zone_size", "wide")],
    [("zone", '{"type": "Polygon"}')],
    [(7, "a key that is no symbol")],
]


@both_formats
def test_no_metadata_widens_a_zone(running, focus):
    loop = Loopback(Link(focus=focus, target=THERE), position=HERE)
    dropped = Inbox(loop.graph, loop.sender, "dropped")
    for pairs in [*REFUSED, *STEERED, [("target", HERE)]]:
        post(loop.sender._encoder, "pdus", with_metadata(*pairs))
    running(loop.graph)
    for pairs in REFUSED:
        assert pmt.equal(pmt.cdr(dropped.get()), with_metadata(*pairs))
    until(lambda: len(loop.frames) == len(STEERED) + 1)
    assert [frame.delivered for frame in loop.frames] == [False] * len(STEERED) + [True]
    assert not any(frame.sounding for frame in loop.frames)


def test_send_takes_no_text_for_a_sounding():
    with pytest.raises(InputError, match="sounding"):
        geocast.transmitter(Link()).send(TEXT, sounding="false")


def test_a_python_handler_may_call_the_transmitter_while_others_do(running):
    loop, answered = Loopback(Link()), threading.Semaphore(0)

    class Retry(Inbox):
        def put(self, message):
            loop.sender.set_target(HERE)
            loop.sender.send(TEXT)
            answered.release()

    Retry(loop.graph, loop.sender, "dropped")
    running(loop.graph)
    for _ in range(300):
        post(loop.sender._encoder, "pdus", pdu(b""))
        loop.sender.set_target(HERE)
    assert all(answered.acquire(timeout=PATIENCE_S) for _ in range(300))
    until(lambda: len(delivered(loop.frames)) == 300)


def weights(link, target, count):
    """The paper's steering, from the geometry alone."""
    range_m, angle = target[0], np.radians(target[1])
    paths_m = np.hypot(
        range_m * np.cos(angle), range_m * np.sin(angle) - np.array(link.positions_m)
    )
    turns = (link.carrier * (paths_m - range_m) + np.array(link.offsets_hz) * paths_m) / C
    return np.resize(np.exp(2j * np.pi * turns), count)


def test_on_a_plain_stream_a_target_tag_holds_until_the_next():
    link = Link()
    tags = [tag(0, "target", THERE), time_tag(400, "tx_time", 7), tag(50_001, "target", HERE)]
    (got,), _ = through(geocast.sdf_precoder(link), np.ones(60_000), tags)
    np.testing.assert_allclose(got[:50_001], weights(link, THERE, 50_001), atol=1e-4)
    np.testing.assert_allclose(got[50_001:], weights(link, HERE, 60_000)[50_001:], atol=1e-4)


def test_on_a_plain_stream_the_port_and_the_setter_act_at_once(running):
    link = Link(positions=[0, 5, 10, 15], pulse="rrc", target=(1e5, 0))
    precoder, sink, graph = geocast.sdf_precoder(link), blocks.vector_sink_c(), gr.top_block()
    source = geocast.frame_encoder(link)
    untagged = blocks.tag_gate(gr.sizeof_gr_complex)
    graph.connect(source, untagged, precoder, sink)
    running(graph)

    def one_more_piece():
        first = sink.nitems_read(0)
        source.send(pdu(TEXT))
        until(lambda: sink.nitems_read(0) == first + framing.burst_symbols(link, len(TEXT)))
        return first

    one_more_piece()
    assert np.any(sink.data())
    precoder.set_target((1e5, 30))
    moved = one_more_piece()
    ((offset, delays_s),) = tag_values(sink.tags(), "antenna_delays")
    assert offset == moved
    assert np.diff(delays_s) == pytest.approx(np.diff(link.positions_m) * 0.5 / C, rel=1e-3)

    post(precoder, "target", pmt.intern("north"))
    refused = one_more_piece()
    assert not np.any(sink.data()[refused:])
