# SPDX-License-Identifier: GPL-3.0-or-later
"""The token frame, read as docs/frame-format.md describes it, with none of the receiver's code."""

import zlib

import numpy as np
import pytest
from flowgraphs import encode, pdu, receive, tag_values, through
from gnuradio import geocast
from gnuradio.geocast import Link
from gnuradio.geocast.cli import main
from gnuradio.geocast.link import framing, token

LINK = Link(focus="token", positions=[0, 0.51, 2.08, 6.2], zone_size=(3.2, 4))
PATTERNS = {"1/2": "11", "2/3": "1110", "3/4": "111001", "5/6": "1110011001"}


def scrambler_bits(count):
    bits = [int(bit) for bit in "100101010000000"]
    for _ in range(count):
        bits.append(bits[-15] ^ bits[-14])
    return np.array(bits[15:])


SCRAMBLER = scrambler_bits(8 * 2 * 4099)
KNOWN = SCRAMBLER[8 * 4099 :].reshape(-1, 8)[:4096, 6:] @ [2, 2j] / 2**0.5 - (1 + 1j) / 2**0.5


def mix(x):
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
    return x ^ x >> 31


def chips(period, prefix):
    k = np.arange(-prefix, period + 8) % period
    return np.exp(-1j * np.pi * 37 * k**2 / period)


def fields(symbols, *widths):
    """Undo the header's code by its first generator, which taps the newest input."""
    coded = (np.c_[symbols.real, symbols.imag].ravel() > 0) ^ SCRAMBLER[:354]
    bits = [0] * 6
    for output in coded[:112]:
        bits.append((output + sum(bits[-k] for k in range(1, 7) if 0o133 >> k & 1)) % 2)
    data = np.packbits(bits[6:]).tobytes()
    assert int.from_bytes(data[12:], "big") == zlib.crc32(data[:12]) % 2**16
    text, ends = "".join(map(str, bits[6:])), np.cumsum(widths)
    return [int(text[end - width : end], 2) for width, end in zip(widths, ends, strict=True)]


def payload_symbols(payload, rate, key, sequence):
    """For 16-QAM."""
    data = payload + zlib.crc32(payload).to_bytes(4, "little")
    bits = np.r_[np.unpackbits(np.frombuffer(data, np.uint8)), np.zeros(6, int)]
    taps = [[int(bit) for bit in f"{generator:07b}"] for generator in (0o133, 0o171)]
    coded = np.column_stack([np.convolve(bits, each)[: len(bits)] % 2 for each in taps]).ravel()
    coded = coded[np.resize([keep == "1" for keep in PATTERNS[rate]], len(coded))]
    rows = np.r_[coded, np.zeros(-len(coded) % 4, int)].reshape(-1, 4)
    count, seed = len(rows), mix((mix(key) + sequence) % 2**64)
    labels = sum(np.roll(rows[:, p], -(p * count // 4)) << (3 - p) for p in range(4))
    words = (mix((seed + n * 0x9E3779B97F4A7C15) % 2**64) for n in range(1, count // 8 + 2))
    labels ^= np.frombuffer(b"".join(w.to_bytes(8, "little") for w in words), np.uint8)[:count] & 15
    levels = np.array([-3, -1, 3, 1]) / 10**0.5
    return levels[labels >> 2] + 1j * levels[labels & 3]


def encoded(link, *pdus):
    return encode(link, pdus, (7, 0.25))


@pytest.mark.parametrize("rate", PATTERNS)
def test_the_frame_is_as_the_manual_says(rate):
    link, payload = LINK.replace(code_rate=rate), bytes(range(77))
    slots = token.token_slots(link)
    bearing = [slot for slot in slots if not slot.offset_hz]
    ranged = slots[len(bearing) :]
    symbols, tags = encoded(link, pdu(payload))
    assert len(symbols) == framing.burst_symbols(link, len(payload))
    assert not symbols[:8].any() and not symbols[-128:].any()
    assert np.array_equal(symbols[:136], encoded(Link(), pdu(b"x"))[0][:136])
    head = fields(symbols[136:313], 4, 2, 3, 12, 20, 2, 6, 4, 2, 2, 32, 7)
    rate_number = list(PATTERNS).index(rate)
    assert head == [2, 0, 3, 76, 0, rate_number, len(bearing), len(ranged), 0, 0, 0, 0]

    probe = 313 + 200 * (len(bearing) + 1)
    blocks = symbols[313:probe].reshape(-1, 200) / chips(128, 64)
    assert symbols[probe : probe + 384] == pytest.approx(chips(256, 120), abs=1e-5)
    assert blocks[0] == pytest.approx(1, abs=1e-5)
    body = symbols[probe + 384 : -128]
    known = np.resize(KNOWN, len(body))
    assert body[::32] == pytest.approx(known[::32], abs=1e-6)
    groups, known = (each[:-1].reshape(-1, 32)[:, 1:] for each in (body, known))
    bpsk = sum(1 << k for k, slot in enumerate(bearing) if slot.tolerance_deg == 90)
    extension = fields(groups[:6].ravel()[:177], 19, 36, 8, 19, 14)
    assert extension == [7, 2**34, bpsk, ranged[0].offset_hz, 0]
    assert [slot.offset_hz for slot in ranged] == [extension[3] * 3**k for k in range(len(ranged))]

    key = used = 0
    end = 6 + len(ranged)
    for slot, values in zip(slots, [*blocks[1:], *groups[6:end] / known[6:end]], strict=True):
        points = round(180 / slot.tolerance_deg)
        label = round((np.angle(values[0], deg=True) - slot.bias_deg) * points / 360) % points
        sent = np.exp(1j * np.radians(360 * label / points + slot.bias_deg))
        assert values == pytest.approx(sent, abs=1e-5)
        key, used = key | label << used, used + points // 2
    wanted = payload_symbols(payload, rate, key, 0)
    assert groups[end:].ravel()[: len(wanted)] == pytest.approx(wanted, abs=1e-6)

    ((_, schedule),) = tag_values(tags, "slot_schedule")
    sections = np.reshape(schedule, (-1, 3)).astype(int)
    antennas, offsets_hz = (np.repeat(sections[:, n], sections[:, 0]) for n in (1, 2))
    assert list(antennas[313:probe:200]) == [0, *(slot.antenna for slot in bearing)]
    in_range_slots = offsets_hz[probe + 384 + 6 * 32 + 1 :: 32][: len(ranged)]
    assert list(in_range_slots) == [slot.offset_hz for slot in ranged]
    assert np.count_nonzero(offsets_hz) == 31 * len(ranged)


def test_each_frame_has_a_fresh_token():
    symbols, _ = encoded(LINK, *[pdu(b"x")] * 800)
    first_slots = symbols.reshape(800, -1)[:, 313 + 200 :: 200][:, :4]
    assert len({tuple(row) for row in first_slots.round(3)}) == 2 * 2 * 4 * 4


def test_frames_of_a_later_version_are_counted_and_hide_nothing(tmp_path, capsys):
    link = Link(pulse="rrc", offsets="none")
    symbols, _ = encoded(link, *[pdu(b"abc")] * 3)
    data = bytes([0x30]) + bytes(11)
    data += (zlib.crc32(data) % 2**16).to_bytes(2, "big")
    bits = np.r_[np.unpackbits(np.frombuffer(data, np.uint8)), np.zeros(6, int)]
    taps = [[generator >> k & 1 for k in range(7)] for generator in (0o133, 0o171, 0o165)]
    coded = np.concatenate([np.convolve(bits, each)[:118] % 2 for each in taps]) ^ SCRAMBLER[:354]
    frames = symbols.reshape(3, -1)
    frames[:2, 136:313] = (2 * coded - 1).reshape(-1, 2) @ [1, 1j] / 2**0.5
    samples = through(geocast.multi_if_upconverter(link), frames.ravel())[0].sum(axis=0)
    assert [frame.payload for frame in receive(link, samples)] == [b"abc"]
    detector = geocast.frame_detector(link)
    through(detector, samples)
    assert detector.unknown_frames() == 2
    samples.astype(np.complex64).tofile(tmp_path / "a.cf32")
    assert main(["rx", str(tmp_path / "a.cf32"), "--pulse", "rrc", "--offsets", "none"]) == 0
    printed = capsys.readouterr()
    assert printed.out == "abc\n"
    assert "needs a newer gr-geocast" in printed.err
    assert "1 of 1 frame delivered, 2 unknown frames" in printed.err
