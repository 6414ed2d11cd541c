# SPDX-License-Identifier: GPL-3.0-or-later
"""Exact BER and delivery at any position."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._values import naming, whole
from ..errors import InputError
from ..link import Link
from ..link.framing import MAX_PAYLOAD_BYTES
from ..link.geometry import MAX_RANGE_M, MIN_RANGE_M
from ._field import Field
from ._modulation import wrapped
from ._scenario import NotApplicableError, Scenario, as_scenario
from ._sites import SitesField
from ._token import TokenField, field_of

DEFAULT_PAYLOAD_BYTES = 1500


def ber(link: Link | Scenario, range_m: ArrayLike, angle_deg: ArrayLike) -> np.ndarray:
    """Return the BER of a receiver that knows the reference channel perfectly.

    Ranges and angles are broadcast together; two numbers give one number. A token link's is that
    of the decoded payload, estimated in a zone and 0.5 outside.
    """
    return _whole_field(link).ber(*_checked(range_m, angle_deg))[()]


def delivery_probability(
    link: Link | Scenario,
    range_m: ArrayLike,
    angle_deg: ArrayLike,
    *,
    payload_bytes: int = DEFAULT_PAYLOAD_BYTES,
) -> np.ndarray:
    """Return the chance that a frame, once heard, arrives without one error."""
    size = read_payload_bytes(payload_bytes)
    return _whole_field(link).delivery(*_checked(range_m, angle_deg), size)[()]


def margin_deg(link: Link | Scenario, range_m: ArrayLike, angle_deg: ArrayLike) -> np.ndarray:
    """Return how much farther a token's worst slot could turn: positive in a zone, else negative.

    For another box, give ``link.replace(target=..., zone_size=...)``.
    """
    field = _whole_field(link)
    if not isinstance(field, TokenField | SitesField):
        raise NotApplicableError("only a link with focus token has a margin; use its BER")
    return field.margin_deg(*_checked(range_m, angle_deg))[()]


def residual_phases_rad(
    link: Link | Scenario, range_m: ArrayLike, angle_deg: ArrayLike
) -> np.ndarray:
    """Return the rotation of each slot's symbols, from -pi to pi; slots are the last axis.

    A token link's slots are those of ``link.token.token_slots``.
    """
    ranges_m, sines = _checked(range_m, angle_deg)
    field = field_of(link)
    phases = field.phases_rad(ranges_m.ravel(), sines.ravel())
    return wrapped(phases).T.reshape(*sines.shape, field.slots)


def steering_phases_rad(link: Link | Scenario) -> np.ndarray:
    """Return the phase that the transmitter adds to each slot, from -pi to pi."""
    return wrapped(field_of(link).steering_rad[:, 0])


def read_payload_bytes(value: object) -> int:
    with naming("payload-bytes"):
        return whole(value, 1, MAX_PAYLOAD_BYTES)


def _whole_field(link: Link | Scenario) -> Field | SitesField:
    return SitesField.of(link) if len(as_scenario(link).link.sites) > 1 else field_of(link)


def _checked(range_m: ArrayLike, angle_deg: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    try:
        ranges, angles = np.broadcast_arrays(
            np.asarray(range_m, float), np.asarray(angle_deg, float)
        )
    except (TypeError, ValueError):
        raise InputError("ranges and angles must be numbers, in shapes that broadcast") from None
    if not np.all((ranges >= MIN_RANGE_M) & (ranges <= MAX_RANGE_M)):
        raise InputError(f"range: must be from {MIN_RANGE_M:g} to {MAX_RANGE_M:g} m")
    if not np.all(np.abs(angles) <= 90):
        raise InputError("angle: must be from -90 to 90 deg")
    return ranges, np.sin(np.radians(angles))
