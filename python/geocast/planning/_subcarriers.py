# SPDX-License-Identifier: GPL-3.0-or-later
"""OFDM-SDF's offsets, which must be subcarriers."""

from __future__ import annotations

from ..errors import InputError
from ..link import Link, Slot


def on_subcarriers(link: Link, spacing_hz: float) -> tuple[Slot, ...]:
    """Move each slot in turn to the nearest subcarrier that is still free.

    The slots are sent at the same time, so no two can share one. The band is one symbol rate wide.
    """
    taken: list[int] = []
    for slot in link.slots:
        wanted = slot.offset_hz / spacing_hz
        near = range(round(wanted) - len(taken), round(wanted) + len(taken) + 1)
        taken.append(min((abs(k - wanted), -k, k) for k in near if k not in taken)[-1])
    if (span_hz := (max(taken) - min(taken) + 1) * spacing_hz) > link.symbol_rate:
        raise InputError(
            f"ofdm-sdf: these offsets take {span_hz:g} Hz of subcarriers, in a band of "
            f"{link.symbol_rate:g} Hz; lower the offsets or the subcarrier-spacing"
        )
    return tuple(
        Slot(slot.antenna, round(k * spacing_hz)) for slot, k in zip(link.slots, taken, strict=True)
    )
