# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's headline: how many antennas beamforming needs to match SDF."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..link import Link
from ..link.schemes import antenna_indices, scheme_offsets_hz
from ._budget import field_cut_widths
from ._field import Field
from ._scenario import NotApplicableError, Scenario, require_data_focus
from ._zones import find_zones

_MOST_ANTENNAS = 400


def beamforming_antennas_to_match(link: Link) -> tuple[int | None, int | None]:
    """Return the fewest antennas at which beamforming FDA is as precise in range, and in angle.

    Waves are plane and the offset scheme is the link's. Beamforming's cut through the target is
    held against the full extent of SDF's zone. None means more than 400.
    """
    require_data_focus(link)
    scheme = link.offsets
    if not isinstance(scheme, str) or link.positions:
        raise NotApplicableError("an array can grow only with an offset scheme and a spacing")
    zones = find_zones(Scenario(link, wavefront="plane"))
    if not zones or not zones[0].is_target or zones[0].is_clipped:
        raise NotApplicableError("the link has no bounded zone to match")
    goals = (zones[0].radial_width_m, zones[0].angular_width_deg)

    beam = Field.of(Scenario(link, method="beamforming", wavefront="plane"))
    needed: list[int | None] = [None, None]
    for antennas in range(3, _MOST_ANTENNAS + 1, 2 if scheme.startswith("sym") else 1):
        indices = np.array(antenna_indices(scheme, antennas))
        offsets_hz = scheme_offsets_hz(scheme, antennas, link.offset_step, link.log_base)
        widths = field_cut_widths(
            dataclasses.replace(
                beam,
                places_m=indices[:, None] * link.spacing * link.wavelength_m,
                offsets_hz=np.array(offsets_hz)[:, None],
            )
        )
        for axis, width in enumerate(widths[:2]):
            if needed[axis] is None and width is not None and width <= goals[axis]:
                needed[axis] = antennas
        if None not in needed:
            break
    return needed[0], needed[1]
