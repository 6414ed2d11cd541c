"""gr-uhd's time tags."""

from __future__ import annotations

from typing import Any

import pmt

from ..link import Time

RX_TIME = pmt.intern("rx_time")
TX_TIME = pmt.intern("tx_time")
BUFFER_SAMPLES = 1 << 18
"""A Python block costs the same for a call of any size, so its calls must be large."""


def time_to_pmt(time: Time) -> Any:
    # The seconds are unsigned. Only the time within the second bears on the zone.
    return pmt.make_tuple(pmt.from_uint64(max(time.seconds, 0)), pmt.from_double(time.fraction))


def time_from_pmt(value: Any) -> Time:
    return Time.parse(pmt.to_python(value))
