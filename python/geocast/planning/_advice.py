# SPDX-License-Identifier: GPL-3.0-or-later
"""What to relax when no link is found."""

from __future__ import annotations

import math

import numpy as np

from ._budget import usable_offset_hz
from ._modulation import bit_error_rate
from ._offset_search import OffsetSearch
from ._zones import Zone


def obstacle(search: OffsetSearch) -> str:
    """Return why no offsets can do, where that is plain without a search."""
    link, (metres, degrees) = search.link, search.max_size
    if bit_error_rate(link.modulation, 0.0, 1.0, 10 ** (link.snr / 10)) > link.ber_threshold:
        return (
            f"at {link.snr:g} dB not even the target decodes; raise --snr or --ber-threshold, "
            "or use a smaller --modulation"
        )
    if len(search.places) < 2:
        return "two slots cannot bound a zone in both range and angle; allow --max-slots 4 or more"
    aperture = np.abs(search.places).max() * search.scales[1]
    if (narrowest := search.angular_widths_deg(np.array(1 / aperture))) > degrees:
        return (
            f"this array cannot make a zone narrower than about {narrowest:.3g}\u00b0; allow more "
            "degrees in --max-size, or use more antennas, a wider spacing or a denser --modulation"
        )
    if (shortest := search.radial_widths_m(np.array(1 / search.max_offset_hz))) > metres:
        return (
            f"offsets of up to {search.max_offset_hz:.3g} Hz cannot make a zone shorter than about "
            f"{shortest:.3g} m; allow more metres in --max-size, or {_larger_offsets(search)}"
        )
    return ""


def _larger_offsets(search: OffsetSearch) -> str:
    if search.max_offset_hz < usable_offset_hz(search.link):
        return "raise --max-offset"
    if search.link.pulse == "rect":
        return "make room for larger offsets with --sps, --symbol-rate or --pulse rrc"
    return "make room for larger offsets with --symbol-rate or --snr"


def advice(search: OffsetSearch, surveys: list[list[Zone]]) -> str:
    """Return what is wrong with the best candidates, given the zones of each."""
    target = search.link.target
    aimed = [zones for zones in surveys if zones and zones[0].position == target]
    if surveys and not aimed:
        return "the target does not decode; use --steering spherical, or raise --snr"
    ghosts = min(aimed, key=len, default=[])[1:]
    if not ghosts:
        return (
            "no offsets were found that make the zone this small in range and angle at once; "
            f"allow a larger --max-size, use more antennas, or {_larger_offsets(search)}"
        )
    closest = min(ghosts, key=lambda ghost: abs(ghost.range_m - target.range_m))
    if closest.range_span_m[0] <= target.range_m <= closest.range_span_m[1]:
        widest = 1 / (1 + abs(math.sin(math.radians(target.angle_deg))))
        return (
            f"a grating lobe at {closest.angle_deg:.3g}\u00b0 remains whatever the offsets; use a "
            f"spacing well below {widest:.2f} wavelengths, or uneven --positions"
        )
    return (
        f"the best link found still has {len(ghosts)} ghost{'s' * (len(ghosts) > 1)}, the closest "
        f"in range at {closest.position}; allow --max-slots {len(search.places) + 2}, a smaller "
        "--area or a larger --max-size, or use more antennas"
    )
