# SPDX-License-Identifier: GPL-3.0-or-later
"""Many independent streams of random numbers from one seed."""

from __future__ import annotations

import numpy as np


def derived_seed(seed: int, *purpose: int) -> int:
    """Return the seed of a stream of noise that is independent of all other purposes'."""
    return int(np.random.SeedSequence([*purpose, seed]).generate_state(1, np.uint64)[0])
