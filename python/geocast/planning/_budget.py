# SPDX-License-Identifier: GPL-3.0-or-later
"""What a link tolerates and what it costs."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import diric

from ..link import SPEED_OF_LIGHT, Link
from ..link.framing import RRC_ROLLOFF, TRAINING_SYMBOLS, burst_symbols, payload_symbols
from ..link.geometry import MAX_RANGE_M, MIN_RANGE_M
from ._exact import DEFAULT_PAYLOAD_BYTES, read_payload_bytes
from ._field import Field
from ._modulation import bit_error_rate
from ._scenario import NotApplicableError, Scenario, as_scenario, require_one_site
from ._sites import SitesField
from ._theory import Widths, phase_threshold_rad
from ._token import TokenField, field_of

_OCCUPIED_SHARE = 0.99
_JITTER_SHARE = 1 / 12  # Of the noiseless phase threshold, for one standard deviation.


class Tolerances(NamedTuple):
    """The errors, each alone and of either sign, at which the target stops decoding.

    The phase error is on every antenna but the reference at once. None means that any will do.
    """

    clock_error_s: float | None
    phase_error_deg: float | None


def first_crossing(fails: Callable[[np.ndarray], np.ndarray], limit: float) -> float | None:
    """Return the least step from 0 to ``limit`` that fails, if any does."""
    steps = limit * np.append(0, np.geomspace(1e-10, 1, 4000))
    for _ in range(4):
        failed = np.flatnonzero(fails(steps))
        if not failed.size:
            return None
        steps = np.linspace(steps[max(failed[0] - 1, 0)], steps[failed[0]], 32)
    return float(steps[0])


def cut_widths(link: Link | Scenario) -> Widths:
    """Return the zone's size along the two lines through the target. A slanted zone is larger."""
    return field_cut_widths(field_of(link))


def field_cut_widths(field: Field) -> Widths:
    range_m, angle_deg = field.link.target
    if not field.decodes(range_m, field.target_sine):
        return Widths(None, None, "the target does not decode")
    near, far, left, right = cut_reaches(field)
    angular_deg = (left or 90 + angle_deg) + (right or 90 - angle_deg)
    if far is None:
        return Widths(None, angular_deg, "the zone is open in range")
    return Widths((near or range_m) + far, angular_deg, "" if near else "it reaches the array")


def cut_reaches(field: Field) -> list[float | None]:
    """Return the metres inwards and outwards, and the degrees left and right, to the edge."""
    range_m, angle_deg = field.link.target

    def reach(metres: float, degrees: float, limit: float) -> float | None:
        def fails(step: np.ndarray) -> np.ndarray:
            sine = np.sin(np.radians(angle_deg + degrees * step))
            return ~field.decodes(range_m + metres * step, sine)

        return first_crossing(fails, limit)

    return [
        reach(-1, 0, range_m - MIN_RANGE_M),
        reach(1, 0, MAX_RANGE_M),
        reach(0, -1, 90 + angle_deg),
        reach(0, 1, 90 - angle_deg),
    ]


def tolerances(link: Link) -> Tolerances:
    """Return the clock error and the phase error that the link tolerates; 0 if it never decodes."""
    if len(link.sites) > 1:
        each = [
            tolerances(field.link).phase_error_deg or 0.0 for field in SitesField.of(link).fields
        ]
        return Tolerances(None, min(each))
    field = field_of(link)
    at = np.array([link.target.range_m]), np.array([field.target_sine])
    if isinstance(field, TokenField):
        return _token_tolerances(field, field.slot_margins_rad(*at))
    phases, amplitudes = field.phases_rad(*at), field.amplitudes(field.paths_m(*at) / at[0])

    def most(rad_per_unit: np.ndarray, limit: float) -> float | None:
        def worse_ber(error: np.ndarray) -> np.ndarray:
            turned = phases + np.multiply.outer([-1, 1], rad_per_unit * error)
            ber = bit_error_rate(link.modulation, turned, amplitudes, field.snr(at[0]))
            return ber.mean(1).max(0)

        return first_crossing(lambda e: field.chunked(worse_ber, e) > link.ber_threshold, limit)

    return Tolerances(
        most(field.offset_lag_rad(SPEED_OF_LIGHT), 1.0),
        most(np.radians(1.0) * (field.places_m != 0), 180.0),
    )


def _token_tolerances(field: TokenField, margins_rad: np.ndarray) -> Tolerances:
    if margins_rad.min() < 0:
        return Tolerances(0.0, 0.0)
    in_range = field.offsets_hz != 0
    clock_s = margins_rad[in_range] / np.abs(field.offset_lag_rad(SPEED_OF_LIGHT)[in_range])
    return Tolerances(
        float(clock_s.min()) if clock_s.size else None, math.degrees(margins_rad[~in_range].min())
    )


def occupied_bandwidth_hz(link: Link) -> float:
    """Return the width of the band that holds 99% of the power of the transmitted samples."""
    frequencies = np.linspace(-link.sps / 2, link.sps / 2, 20_001)  # In symbol rates.
    if link.pulse == "rrc":
        slope = np.clip((np.abs(frequencies) - 0.5) / RRC_ROLLOFF, -0.5, 0.5)
        density = 1 - np.sin(math.pi * slope)
    else:
        centres = np.array(link.offsets_hz) / link.symbol_rate
        density = sum(
            diric(math.tau * (frequencies - f) / link.sps, link.sps) ** 2 for f in centres
        )
    below = np.cumsum(density) / np.sum(density)
    tails = [(1 - _OCCUPIED_SHARE) / 2, (1 + _OCCUPIED_SHARE) / 2]
    return float(np.ptp(np.interp(tails, below, frequencies))) * link.symbol_rate


def air_time_s(link: Link | Scenario, *, payload_bytes: int = DEFAULT_PAYLOAD_BYTES) -> float:
    """Return how long one frame is on the air. The rivals get SDF's preamble and header.

    With several sites it is one frame of each, without the pauses between their turns.
    """
    scenario, size = as_scenario(link), read_payload_bytes(payload_bytes)
    link = scenario.link
    if len(link.sites) > 1:
        return sum(air_time_s(each.link, payload_bytes=size) for each in SitesField.of(link).fields)
    symbols = burst_symbols(link, size)
    if scenario.method in ("beamforming", "fda-dm"):  # Each slot in turn repeats every symbol.
        symbols += (len(link.slots) - 1) * payload_symbols(size, link.modulation)
    return symbols / link.symbol_rate


def data_rate_bps(link: Link, *, payload_bytes: int = DEFAULT_PAYLOAD_BYTES) -> float:
    """Return the payload bits a second of frames sent back to back."""
    require_one_site(link, "air_time_s(link) and the length of the sites' turns")
    size = read_payload_bytes(payload_bytes)
    return 8 * size / air_time_s(link, payload_bytes=size)


def usable_offset_hz(link: Link) -> float:
    """Return the largest offset at which the blocks still give the zone that is planned."""
    if link.focus == "token":
        raise NotApplicableError("a token link's offsets follow from the depth of its zone-size")
    if link.pulse == "rect":
        # Beyond this, the pulse's main lobe meets the Nyquist limit and cannot be delayed truly.
        return link.sample_rate / 2 - 0.7 * link.symbol_rate
    # The receiver's timing noise enters the phase as 2 pi * offset * error.
    jitter_s = 1 / (link.symbol_rate * math.sqrt(7 * TRAINING_SYMBOLS * 10 ** (link.snr / 10)))
    return _JITTER_SHARE * phase_threshold_rad(link, noise=False) / (math.tau * jitter_s)
