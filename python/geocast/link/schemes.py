# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's frequency-offset schemes (its Table I)."""

from __future__ import annotations

import math

from ..errors import InputError

SCHEMES = ("alt-log", "alt-lin", "sym-log", "sym-lin", "none")


def antenna_indices(scheme: str, antennas: int) -> list[int]:
    """Return the paper's index n of each antenna. A central reference gives 0, 1, 2, -2, -1."""
    if not scheme.startswith("sym"):
        return list(range(antennas))
    if antennas % 2 == 0:
        raise InputError(
            f"{scheme} is symmetric about a central antenna, so it needs an odd number of "
            f"antennas, not {antennas}"
        )
    return [n if n <= antennas // 2 else n - antennas for n in range(antennas)]


def scheme_offsets_hz(scheme: str, antennas: int, step_hz: float, log_base: float) -> list[float]:
    """Return each antenna's offset, not yet rounded, for any number of antennas."""
    if scheme == "none":
        return [0.0] * antennas
    offsets = []
    for n in antenna_indices(scheme, antennas):
        size = math.log(abs(n) + 1, log_base) if scheme.endswith("log") else abs(n)
        sign = -1 if scheme.startswith("alt") and n % 2 == 0 else 1
        offsets.append(sign * size * step_hz)
    return offsets
