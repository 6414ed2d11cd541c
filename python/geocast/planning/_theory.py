# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's closed forms for the phase threshold and the zone's size."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ..link import SPEED_OF_LIGHT, Link
from ._field import Field
from ._modulation import is_psk
from ._scenario import NotApplicableError, require_data_focus


class Widths(NamedTuple):
    """The size of a zone. A width is None where there is none to give, and ``note`` says why."""

    radial_width_m: float | None
    angular_width_deg: float | None
    note: str = ""


def phase_threshold_rad(link: Link, *, noise: bool = True) -> float:
    """Return the rotation of one slot that, by the paper, takes the BER to its threshold."""
    require_data_focus(link)
    bits = link.bits_per_symbol
    side = math.sqrt(2**bits)
    snr = 10 ** (link.snr / 10)
    margin = 0.0
    if noise:
        neighbours = 1 / bits if is_psk(link.modulation) else (side - 1) / (side * bits / 2)
        tail = len(link.slots) * link.ber_threshold / neighbours
        if tail >= 0.5:
            raise NotApplicableError(
                f"the paper's phase threshold needs a BER threshold below "
                f"{link.ber_threshold / (2 * tail):.2g} with {len(link.slots)} slots"
            )
        margin = -float(ndtri(tail))
    if is_psk(link.modulation):
        limit, sine = math.pi / 2**bits, margin / math.sqrt(2 * snr)
    else:
        margin *= math.sqrt((2**bits - 1) / (3 * snr))
        limit, sine = math.pi / 4, (side - 2 + margin) / (math.sqrt(2) * (side - 1))
    if sine >= math.sin(limit):
        raise NotApplicableError(f"at {link.snr:g} dB, noise alone uses up the phase threshold")
    return limit - math.asin(sine)


def strip_reach(across: np.ndarray, along: np.ndarray) -> np.ndarray:
    """Return the largest v with |across u - along v| <= 1 in every slot, for some u.

    Slots are on the first axis. Two strips cross at v = (|a1| + |a2|) / |a2 b1 - a1 b2|, and the
    nearest crossing bounds the zone. Parallel strips never cross, which gives infinity.
    """
    across, along = np.broadcast_arrays(across, along)
    sharpest = np.zeros(across.shape[1:])
    for a, b in zip(across, along, strict=True):
        spans, crossings = np.abs(across) + np.abs(a), np.abs(across * b - a * along)
        crossings[crossings <= 1e-12 * np.abs(across * b)] = 0
        # A slot with no part across bounds v by itself.
        each = np.divide(crossings, spans, out=np.abs(along).astype(float), where=spans > 0)
        sharpest = np.maximum(sharpest, each.max(0))
    with np.errstate(divide="ignore"):
        return 1 / sharpest


def width_factors(link: Link) -> tuple[float, float]:
    """Return the paper's |F_d| in seconds and |F_theta|. Either is infinite for an open zone."""
    field = Field.of(link)
    indices = field.places_m / (link.spacing * link.wavelength_m)
    return (
        strip_reach(indices, field.offsets_hz).item(),
        strip_reach(field.offsets_hz, indices).item(),
    )


def closed_form_widths(link: Link) -> Widths:
    """Return the paper's radial and angular widths of the zone."""
    try:
        turns = phase_threshold_rad(link) / math.tau
    except NotApplicableError as error:
        return Widths(None, None, str(error))
    radial_s, angular = width_factors(link)
    if math.isinf(angular):
        return Widths(None, None, "offsets in proportion to position make an endless slanted zone")
    notes = []
    radial_m = angular_deg = None
    if math.isinf(radial_s):
        notes.append("without offsets the zone is a bearing, open in range")
    else:
        radial_m = 2 * SPEED_OF_LIGHT * radial_s * turns
    sine, reach = Field.of(link).target_sine, angular * turns / link.spacing
    if abs(sine) + reach > 1:
        notes.append("the zone runs into the line of the array, where the angular formula fails")
    else:
        angular_deg = math.degrees(math.asin(sine + reach) - math.asin(sine - reach))
    return Widths(radial_m, angular_deg, "; ".join(notes))
