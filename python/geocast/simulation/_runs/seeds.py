# SPDX-License-Identifier: GPL-3.0-or-later
"""Many independent streams of random numbers from one seed."""

from __future__ import annotations

import numpy as np

_OF_A_SITE = 1 << 41  # A purpose that no receiver's number reaches.


def derived_seed(seed: int, *purpose: int) -> int:
    """Return the seed of a stream of noise that is independent of all other purposes'."""
    return int(np.random.SeedSequence([*purpose, seed]).generate_state(1, np.uint64)[0])


def site_seed(seed: int, site: int) -> int:
    """Return the seed of one site's noise."""
    return derived_seed(seed, _OF_A_SITE, site) if site else seed
