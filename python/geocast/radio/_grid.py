# SPDX-License-Identifier: GPL-3.0-or-later
"""The instants at which a radio really takes its samples."""

from __future__ import annotations

import math

from ..link import Time


class SampleGrid:
    """Sample n lies n * decimation ticks of the master clock after time 0, as UHD counts them.

    A B210 that is asked for 30.72 MHz runs 0.024 Hz faster. At Unix times a float could not hold
    the product with such a rate, so the arithmetic is in whole numbers.
    """

    def __init__(self, clock_hz: float, decimation: int) -> None:
        self.rate = clock_hz / decimation
        # So many samples take so many seconds, exactly.
        self._samples, seconds = float(clock_hz).as_integer_ratio()
        self._seconds = seconds * decimation

    def time_of(self, sample: int) -> Time:
        seconds, rest = divmod(sample * self._seconds, self._samples)
        return Time(seconds).plus(rest / self._samples)

    def first_from(self, time: Time) -> int:
        """Return the first sample that is not before ``time``."""
        sample, rest = divmod(time.seconds * self._samples, self._seconds)
        return sample + math.ceil(rest / self._seconds + time.fraction * self.rate - 1e-3)

    def count(self, duration_s: float) -> int:
        """Return the fewest samples that last so long."""
        return math.ceil(duration_s * self.rate - 1e-3)
