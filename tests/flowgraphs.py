# SPDX-License-Identifier: GPL-3.0-or-later
"""Small flowgraphs that the tests of the blocks share."""

import queue
import time

import numpy as np
import pmt
from gnuradio import blocks, geocast, gr
from gnuradio.geocast._python_blocks import KeptAlive

C = 299_792_458.0
PATIENCE_S = 60


def tag(offset, key, value):
    value = value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)
    return gr.python_to_tag({"offset": offset, "key": pmt.intern(key), "value": value})


def time_tag(offset, key, seconds, fraction=0.0):
    return tag(offset, key, pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction)))


def tag_values(tags, key):
    return [(t.offset, pmt.to_python(t.value)) for t in tags if str(t.key) == key]


def pdu(payload, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.init_u8vector(len(payload), list(payload)))


class Inbox(KeptAlive, gr.basic_block):
    def __init__(self, graph, block, port):
        super().__init__("inbox", None, None)
        self.messages = queue.Queue()
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.put)
        graph.msg_connect(block, port, self, "in")

    def put(self, message):
        self.messages.put(message)

    def get(self):
        return self.messages.get(timeout=PATIENCE_S)

    def get_pdu(self):
        metadata, data = pmt.to_python(self.get())
        return metadata, data


def post(block, port, message):
    block.to_basic_block()._post(pmt.intern(port), message)


def until(condition):
    end = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.002)


def noise(rng, count, power=1.0):
    parts = rng.standard_normal(2 * count, dtype=np.float32) * np.float32(np.sqrt(power / 2))
    return parts.view(np.complex64)


def capture(graph, block, max_items=None):
    """Run the graph; return what each output of the block gave, and the tags of the first."""
    sinks = [blocks.vector_sink_c() for _ in range(block.output_signature().max_streams())]
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    graph.run(*([max_items] if max_items else []))
    return np.array([sink.data() for sink in sinks], np.complex64), sinks[0].tags()


def encode(link, pdus, start_time):
    encoder = geocast.frame_encoder(link, start_time=start_time)
    for each in pdus:
        encoder.send(each)
    encoder.finish()
    (symbols,), tags = capture(gr.top_block(), encoder)
    return symbols, tags


def through(block, streams, tags=(), max_items=None):
    """Pass one stream, or one for each input, through a block."""
    graph = gr.top_block()
    for port, stream in enumerate(np.atleast_2d(streams)):
        source = blocks.vector_source_c(stream, tags=[] if port else list(tags))
        graph.connect(source, (block, port))
    return capture(graph, block, max_items)


def connect_array(graph, link, source, sink):
    for antenna in range(link.antennas):
        graph.connect((source, antenna), (sink, antenna))


def sending(link, payloads, start_time=0):
    """A finished transmitter. A payload may be (payload, options of send)."""
    sender = geocast.transmitter(link, start_time=start_time)
    for payload in payloads:
        payload, options = payload if isinstance(payload, tuple) else (payload, {})
        assert sender.send(payload, timeout_s=0, **options)
    sender.finish()
    return sender


def on_air(link, payloads, start_time=0, **conditions):
    """The samples that a receiver gets, and their tags."""
    graph, channel = gr.top_block(), geocast.array_channel(link, **conditions)
    connect_array(graph, link, sending(link, payloads, start_time), channel)
    samples, tags = capture(graph, channel)
    return samples[0], tags


def receive(link, samples, tags=()):
    frames, graph = [], gr.top_block()
    source = blocks.vector_source_c(np.asarray(samples, np.complex64), tags=list(tags))
    graph.connect(source, geocast.receiver(link, on_frame=frames.append))
    graph.run()
    return frames


class Loopback:
    """Transmitter, channel and receiver, wired but not started."""

    def __init__(self, link, sender=None, **conditions):
        self.frames = []
        self.graph = gr.top_block()
        self.sender = sender or geocast.transmitter(link)
        self.channel = geocast.array_channel(link, **conditions)
        self.receiver = geocast.receiver(link, on_frame=self.frames.append)
        connect_array(self.graph, link, self.sender, self.channel)
        self.graph.connect(self.channel, self.receiver)

    def run(self):
        self.graph.run()
        return self.frames


def loop(link, payloads, start_time=0, **conditions):
    return Loopback(link, sending(link, payloads, start_time), **conditions).run()


def delivered(frames):
    return [frame.payload for frame in frames if frame.delivered]
