# SPDX-License-Identifier: GPL-3.0-or-later
"""A narrow link, and its frames as a cheap receiver would record them."""

import functools
from fractions import Fraction

import numpy as np
from gnuradio import blocks, geocast, gr
from scipy.signal import resample_poly

LINK = geocast.Link(
    offsets="none", pulse="rrc", symbol_rate=250e3, carrier=915e6, modulation="qpsk"
)
FLAGS = ["--offsets=none", "--pulse=rrc", "--symbol-rate=250e3", "--carrier=915e6"]
MESSAGES = [f"message {n} " * 9 for n in range(6)]


def arriving(link, sends, **conditions):
    """Return the samples of frames, each given as the arguments of ``send``."""
    top, sink = gr.top_block(), blocks.vector_sink_c()
    sender, channel = geocast.transmitter(link), geocast.array_channel(link, **conditions)
    for antenna in range(link.antennas):
        top.connect((sender, antenna), (channel, antenna))
    top.connect(channel, sink)
    for arguments in sends:
        sender.send(**arguments)
    sender.finish()
    top.run()
    return np.pad(np.array(sink.data(), np.complex64), (0, 100))


@functools.cache
def _clean(modulation):
    link = LINK.replace(modulation=modulation)
    frames = (arriving(link, [{"payload": text}], snr_db=np.inf) for text in MESSAGES)
    samples = np.concatenate([np.pad(frame, 900 + 7 * n) for n, frame in enumerate(frames)])
    return samples + np.random.default_rng(1).normal(0, 0.03, 2 * len(samples)).view(complex)


def recorded(rate=500e3, above_hz=0, modulation="qpsk"):
    """Return the messages at 27 dB, from a receiver that is tuned so far above the carrier."""
    ratio = Fraction(rate / LINK.sample_rate).limit_denominator(1000)
    samples = resample_poly(_clean(modulation), *ratio.as_integer_ratio(), window=("kaiser", 9))
    samples *= 0.3 * np.exp(-2j * np.pi * above_hz / rate * np.arange(len(samples)))
    return samples.astype(np.complex64)


def stored(samples, format):
    """Return the bytes of a raw file, whose converter clips at 1."""
    parts = samples.astype(np.complex64).view(np.float32)
    if format == "cf32":
        return parts.tobytes()
    kind, scale, zero = {
        "cs16": ("<i2", 32767, 0),
        "cs8": ("i1", 127, 0),
        "cu8": ("u1", 127, 127.5),
    }[format]
    return np.round(np.clip(parts, -1, 1) * scale + zero).astype(kind).tobytes()
