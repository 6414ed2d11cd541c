# SPDX-License-Identifier: GPL-3.0-or-later
"""The sizes of a frame, for code that must work without GNU Radio.

The numbers come from the C++ that the blocks run. It is loaded on first use, so that a link can be
read, and ``geocast doctor`` can run, where the build is broken.
"""

from __future__ import annotations

import functools
import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from collections.abc import Sequence

MODULATIONS = ("bpsk", "qpsk", "8psk", "16qam", "64qam", "256qam")
CODE_RATES = ("1/2", "2/3", "3/4", "5/6")

BITS_PER_SYMBOL: dict[str, int]
MAX_PAYLOAD_BYTES: int
CRC_BYTES: int
SEQUENCE_MODULUS: int
TRAINING_SYMBOLS: int
"""Preamble and header: all that the receiver of format 1 has for timing."""
SILENT_SYMBOLS: int
SOUNDING_SYMBOLS: int
RRC_ROLLOFF: float
SAME_TIME_S: float
"""Times closer than this count as the same."""
MAX_PARTS: int
MAX_BOXES: int


@functools.cache
def _compiled() -> Any:
    return importlib.import_module("._rules", __package__)


def __getattr__(name: str) -> Any:
    if name not in __annotations__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _compiled().CONSTANTS[name]


def _aimed(link: Any, target: object, zone_size: object) -> Any:
    changes = {"target": target, "zone_size": zone_size}
    given = {key: value for key, value in changes.items() if value is not None}
    return link.replace(**given) if given else link


def payload_symbols(payload_bytes: int, modulation: str) -> int:
    """Return the number of symbols that format 1 sends round the slots, CRC included."""
    return _compiled().data_frame(MODULATIONS.index(modulation), payload_bytes, False)[0]


def frame_symbols(payload_bytes: int, modulation: str, *, sounding: bool = False) -> int:
    """Return the length of a frame of format 1 on the air, in symbols."""
    return _compiled().data_frame(MODULATIONS.index(modulation), payload_bytes, sounding)[1]


def burst_symbols(
    link: Any,
    payload_bytes: int,
    *,
    sounding: bool = False,
    target: Sequence[float] | None = None,
    zone_size: Sequence[float] | None = None,
) -> int:
    """Return the length of a link's frame on the air, in symbols. A token's depends on its zone."""
    if link.focus == "data":
        return frame_symbols(payload_bytes, link.modulation, sounding=sounding)
    aimed = _aimed(link, target, zone_size)
    return _compiled().token_burst_symbols(aimed, payload_bytes, sounding)


def searched_offset_hz(link: Any) -> float:
    """Return how far from the carrier a receiver finds a link's frames."""
    return _compiled().searched_offset_hz(link)
