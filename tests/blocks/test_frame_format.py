# SPDX-License-Identifier: GPL-3.0-or-later
"""Version 1 of the frame, built here from docs/frame-format.md alone. It must never change."""

import zlib

import numpy as np
import pytest
from flowgraphs import delivered, encode, pdu, receive, tag_values
from gnuradio.geocast import Link, Time
from gnuradio.geocast.link import framing

BITS = {"bpsk": 1, "qpsk": 2, "8psk": 3, "16qam": 4, "64qam": 6, "256qam": 8}


def bits_of(value, width):
    return [value >> shift & 1 for shift in reversed(range(width))]


def scrambler_bits():
    bits = bits_of(0x4A80, 15)
    for _ in range(8 * 20_000):
        bits.append(bits[-15] ^ bits[-14])
    return np.array(bits[15:])


SCRAMBLER = scrambler_bits()


def points(modulation):
    width = BITS[modulation]
    if modulation == "8psk":
        return {k ^ k >> 1: np.exp(2j * np.pi * k / 8) for k in range(8)}
    across, up = 2 ** ((width + 1) // 2), 2 ** (width // 2)
    table = {
        (i ^ i >> 1) * up + (q ^ q >> 1): complex(2 * i - across + 1, 2 * q - up + 1)
        for i in range(across)
        for q in range(up)
    }
    rms = np.sqrt(np.mean(np.abs(list(table.values())) ** 2))
    return {label: point / rms for label, point in table.items()}


def modulate(bits, modulation):
    table, width = points(modulation), BITS[modulation]
    return [table[label] for label in np.reshape(bits, (-1, width)) @ 2 ** np.arange(width)[::-1]]


def frame(payload, modulation, sequence, time, sounding=False, version=1):
    fields = [
        (version, 4),
        (sounding, 2),
        (list(BITS).index(modulation), 3),
        (len(payload) - 1, 12),
        (sequence, 20),
        (time.seconds, 19),
        (round(time.fraction * 2**36), 36),
    ]
    header = [bit for value, width in fields for bit in bits_of(value, width)]
    header += bits_of(zlib.crc32(np.packbits(header).tobytes()), 16)
    coded = np.concatenate(
        [np.convolve(header, bits_of(taps, 7)[::-1]) % 2 for taps in (0o133, 0o171, 0o165)]
    )
    body = np.unpackbits(np.frombuffer(payload + zlib.crc32(payload).to_bytes(4, "little"), "u1"))
    body = np.pad(body, (0, -len(body) % BITS[modulation]))
    body = body ^ SCRAMBLER[8 * (sequence * 4099 % 32767) :][: len(body)]
    known = SCRAMBLER[8 * 4099 :][: 8 * 2048].reshape(-1, 8)[:, 6:]
    return np.concatenate(
        [
            np.zeros(8),
            [(-1) ** (k & k >> 1).bit_count() for k in range(128)],
            modulate(coded ^ SCRAMBLER[:354], "qpsk"),
            np.zeros(4),
            modulate(body, modulation),
            modulate(known, "qpsk") if sounding else [],
            np.zeros(24),
        ]
    )


@pytest.mark.parametrize("modulation", BITS)
def test_data_frames(modulation):
    link, time = Link(modulation=modulation), Time(1_797_744_000, 0.999_99)
    payloads = [np.random.default_rng(size).bytes(size) for size in (1, 2, 777, 4096)]
    symbols, tags = encode(link, map(pdu, payloads), time)
    offset = 0
    for sequence, payload in enumerate(payloads):
        sent = time.after_samples(offset, link.symbol_rate)
        wanted = frame(payload, modulation, sequence, sent)
        np.testing.assert_allclose(symbols[offset : offset + len(wanted)], wanted, atol=1e-6)
        assert len(wanted) == framing.frame_symbols(len(payload), modulation)
        assert tag_values(tags, "packet_len")[sequence] == (offset, len(wanted))
        assert abs(Time(*tag_values(tags, "tx_time")[sequence][1]).since(sent)) < 1e-15
        offset += len(wanted)
    assert offset == len(symbols)


def test_sounding_frames():
    symbols, _ = encode(Link(), [pdu(b"note", sounding=True)], 3)
    np.testing.assert_allclose(symbols, frame(b"note", "qpsk", 0, Time(3), True), atol=1e-6)
    assert len(symbols) == framing.frame_symbols(4, "16qam", sounding=True)


@pytest.mark.parametrize(("version", "wanted"), [(1, [b"stored"]), (2, [])])
def test_the_receiver_reads_version_1_and_no_other(version, wanted):
    symbols = frame(b"stored", "64qam", 9, Time(0), version=version)
    assert delivered(receive(Link(offsets="none"), np.repeat(symbols, 2))) == wanted


@pytest.mark.parametrize("antennas", [2, 64])
def test_overhead_is_at_most_12_percent(antennas):
    symbols, _ = encode(Link(antennas=antennas), [pdu(bytes(1500))], 0)
    assert len(symbols) <= 1.12 * 3000
