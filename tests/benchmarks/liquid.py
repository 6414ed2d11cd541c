# SPDX-License-Identifier: GPL-3.0-or-later
"""liquid-dsp's flexframesync on 16-QAM frames, through ctypes."""

import ctypes
import ctypes.util
import statistics
import time

import numpy as np
from flowgraphs import noise
from signals import FRAMES, PAYLOAD


class Statistics(ctypes.Structure):
    _fields_ = (
        ("detected", ctypes.c_uint),
        ("headers_valid", ctypes.c_uint),
        ("payloads_valid", ctypes.c_uint),
        ("bytes", ctypes.c_ulong),
    )


def _frames(library):
    properties = (ctypes.c_uint * 4)(
        library.liquid_getopt_str2crc(b"crc32"),
        library.liquid_getopt_str2fec(b"none"),
        library.liquid_getopt_str2fec(b"none"),
        library.liquid_getopt_str2mod(b"qam16"),
    )
    generator = ctypes.c_void_p(library.flexframegen_create(properties))
    library.flexframegen_assemble(generator, None, PAYLOAD, len(PAYLOAD))
    frame = np.zeros(library.flexframegen_getframelen(generator) + 64, np.complex64)
    library.flexframegen_write_samples(generator, ctypes.c_void_p(frame.ctypes.data), len(frame))
    library.flexframegen_destroy(generator)
    samples = np.tile(frame, FRAMES)
    return samples + noise(np.random.default_rng(0), len(samples), 1e-3)


def samples_per_cpu_second(repeats):
    library = ctypes.CDLL(ctypes.util.find_library("liquid"))
    library.flexframegen_create.restype = library.flexframesync_create.restype = ctypes.c_void_p
    library.flexframesync_get_framedatastats.restype = Statistics
    samples, rates = _frames(library), []
    for _ in range(repeats):
        receiver = ctypes.c_void_p(library.flexframesync_create(None, None))
        start = time.process_time()
        library.flexframesync_execute(receiver, ctypes.c_void_p(samples.ctypes.data), len(samples))
        rates.append(len(samples) / (time.process_time() - start))
        assert library.flexframesync_get_framedatastats(receiver).payloads_valid >= 0.9 * FRAMES
        library.flexframesync_destroy(receiver)
    return statistics.median(rates)
