# SPDX-License-Identifier: GPL-3.0-or-later
"""The sizes of a frame, for code that must work without the C++ blocks."""

from __future__ import annotations

BITS_PER_SYMBOL = {"bpsk": 1, "qpsk": 2, "8psk": 3, "16qam": 4, "64qam": 6, "256qam": 8}
MAX_PAYLOAD_BYTES = 4096
CRC_BYTES = 4
SEQUENCE_MODULUS = 1 << 20
TRAINING_SYMBOLS = 305
"""Preamble and header: all that the receiver has for timing."""
SILENT_SYMBOLS = 36
SOUNDING_SYMBOLS = 2048
RRC_ROLLOFF = 0.35


def payload_symbols(payload_bytes: int, modulation: str) -> int:
    """Return the number of symbols that are dealt round the slots, CRC included."""
    return -(-8 * (payload_bytes + CRC_BYTES) // BITS_PER_SYMBOL[modulation])


def frame_symbols(payload_bytes: int, modulation: str, *, sounding: bool = False) -> int:
    """Return the length of a frame on the air, in symbols."""
    if sounding:
        return frame_symbols(payload_bytes, "qpsk") + SOUNDING_SYMBOLS
    return TRAINING_SYMBOLS + SILENT_SYMBOLS + payload_symbols(payload_bytes, modulation)
