# SPDX-License-Identifier: GPL-3.0-or-later
"""Token focusing: a zone is where every slot's phase is within its tolerance. It is geometry."""

from __future__ import annotations

import dataclasses
import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..link import SPEED_OF_LIGHT, Link
from ..link.token import token_slots
from ._coding import decoded_ber, decoded_delivery
from ._field import Field
from ._modulation import wrapped
from ._scenario import Scenario, as_scenario, require_one_site

ENOUGH_DELIVERED = 0.9
_SCAN_STEP_RAD = math.radians(1)
_MOST_SCAN_POINTS = 400_000


def field_of(subject: Link | Scenario) -> Field:
    """Return the field of a link of either focus."""
    scenario = as_scenario(subject)
    return (TokenField if scenario.link.focus == "token" else Field).of(scenario)


@dataclasses.dataclass(frozen=True, eq=False)
class TokenField(Field):
    """The slots that the transmitter sends for one target and zone size, without the reference."""

    tolerances_rad: np.ndarray
    biases_rad: np.ndarray

    @classmethod
    def of(cls, subject: Link | Scenario) -> TokenField:
        scenario = as_scenario(subject)
        link = scenario.link
        require_one_site(link)
        antennas, offsets_hz, tolerances, biases = np.array(token_slots(link), float).T[:, :, None]
        return cls(
            link,
            places_m=np.array(link.positions_m)[antennas.astype(int)],
            offsets_hz=offsets_hz,
            summed=False,
            plane=scenario.wavefront == "plane",
            running_carrier=False,
            shift_m=-SPEED_OF_LIGHT * scenario.clock_error_s if offsets_hz.any() else 0.0,
            noise_share=0.0,
            tolerances_rad=np.radians(tolerances),
            biases_rad=np.radians(biases),
        )

    @cached_property
    def steering_rad(self) -> np.ndarray:
        return super().steering_rad + self.biases_rad

    def slot_margins_rad(self, range_m: np.ndarray, sine: np.ndarray) -> np.ndarray:
        """Return how much farther each slot could turn before it is decided wrongly."""
        return self.tolerances_rad - np.abs(wrapped(self.phases_rad(range_m, sine)))

    def margin_deg(self, range_m: ArrayLike, sine: ArrayLike) -> np.ndarray:
        """Return the margin of the worst slot, which is positive in a zone."""
        return np.degrees(
            self.chunked(lambda *at: self.slot_margins_rad(*at).min(0), range_m, sine)
        )

    def decodes(self, range_m: ArrayLike, sine: ArrayLike) -> np.ndarray:
        return self.margin_deg(range_m, sine) >= 0

    def cost(self, range_m: ArrayLike, sine: ArrayLike) -> np.ndarray:
        def of_slots(range_m: np.ndarray, sine: np.ndarray) -> np.ndarray:
            # The worst slot bounds range or angle alone; the others lead down along the other.
            margins = self.slot_margins_rad(range_m, sine)
            return -margins.min(0) + 1e-6 * ((self.tolerances_rad - margins) ** 2).mean(0)

        return self.chunked(of_slots, range_m, sine)

    def ber(self, range_m: ArrayLike, sine: ArrayLike) -> np.ndarray:
        return np.where(
            self.decodes(range_m, sine), decoded_ber(self.link, self._snr(range_m)), 0.5
        )

    def quick_ber(self, range_m: ArrayLike, sine: ArrayLike) -> np.ndarray:
        return self.ber(range_m, sine)

    def delivery(self, range_m: ArrayLike, sine: ArrayLike, payload_bytes: int) -> np.ndarray:
        chance = decoded_delivery(self.link, self._snr(range_m), payload_bytes)
        return np.where(self.decodes(range_m, sine), chance, 0.0)

    def nearest_in_bearing(self, max_angle_deg: float = 90) -> tuple[float, float] | None:
        """Return the margin and the angle of the best other bearing, at the target's range."""
        limit = math.sin(math.radians(max_angle_deg))
        swing_rad = 2 * limit * np.abs(self.path_lag_rad(self.places_m)).max()
        sines = np.linspace(-limit, limit, _scan_points(swing_rad))
        found = self._best_beyond_main_lobe(np.full_like(sines, self.link.target.range_m), sines)
        return found and (found[0], math.degrees(math.asin(sines[found[1]])))

    def nearest_in_range(self, area_m: tuple[float, float]) -> tuple[float, float] | None:
        """Return the margin and the range of the best other range, on the target's bearing."""
        swing_rad = np.abs(self.offset_lag_rad(area_m[1] - area_m[0])).max()
        ranges_m = np.linspace(*area_m, _scan_points(swing_rad))
        found = self._best_beyond_main_lobe(ranges_m, np.full_like(ranges_m, self.target_sine))
        return found and (found[0], float(ranges_m[found[1]]))

    def _best_beyond_main_lobe(
        self, ranges_m: np.ndarray, sines: np.ndarray
    ) -> tuple[float, int] | None:
        def margins_rad(*at: np.ndarray) -> np.ndarray:
            beyond = np.abs(self.phases_rad(*at) - self.biases_rad).max(0) > math.pi
            return np.where(beyond, self.slot_margins_rad(*at).min(0), -np.inf)

        margins = self.chunked(margins_rad, ranges_m, sines)
        best = int(margins.argmax())
        return (math.degrees(margins[best]), best) if np.isfinite(margins[best]) else None

    def _snr(self, range_m: ArrayLike) -> np.ndarray:
        """Return Es/N0: one number, unless there is path loss."""
        return self.snr(range_m if self.link.path_loss else 1.0)


def _scan_points(swing_rad: float) -> int:
    return min(int(swing_rad / _SCAN_STEP_RAD) + 64, _MOST_SCAN_POINTS)
