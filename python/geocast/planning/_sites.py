# SPDX-License-Identifier: GPL-3.0-or-later
"""Several sites, each of which focuses one part of a token in bearing alone."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from .._values import naming
from ..errors import InputError
from ..link import Link
from ._coding import decoded_ber, decoded_delivery
from ._scenario import Scenario, as_scenario
from ._token import ENOUGH_DELIVERED, TokenField

FLAT_ANGLE_DEG = 30
"""Below this a zone has over twice the area that it has where the same bearings cross squarely."""
_WIDEST_ANGLE_DEG = 75


@dataclasses.dataclass(frozen=True, eq=False)
class SitesField:
    """A message decodes where every site's token is right.

    It takes positions as a TokenField does: range and sine, in front of the first site.
    """

    link: Link
    fields: tuple[TokenField, ...]

    @classmethod
    def of(cls, subject: Link | Scenario) -> SitesField:
        scenario, fields = as_scenario(subject), []
        for number, site in enumerate(scenario.link.sites):
            with naming(f"site {site.name}"):
                array = scenario.link.for_site(number)
                fields.append(TokenField.of(dataclasses.replace(scenario, link=array)))
        return cls(scenario.link, tuple(fields))

    def margins_deg(self, east_m: ArrayLike, north_m: ArrayLike) -> np.ndarray:
        """Return each site's margin at places on the ground. Sites are the first axis."""
        return np.array(
            [
                field.margin_deg(*self.link.plane.range_and_sine(east_m, north_m, site))
                for site, field in enumerate(self.fields)
            ]
        )

    def margin_deg(self, range_m: np.ndarray, sine: np.ndarray) -> np.ndarray:
        return self.margins_deg(*self._on_ground(range_m, sine)).min(0)

    def ber(self, range_m: np.ndarray, sine: np.ndarray) -> np.ndarray:
        return self.ber_at(*self._on_ground(range_m, sine))

    def ber_at(self, east_m: ArrayLike, north_m: ArrayLike) -> np.ndarray:
        inside = decoded_ber(self.link, snrs(self.link, east_m, north_m).min(0))
        return np.where(self.margins_deg(east_m, north_m).min(0) >= 0, inside, 0.5)

    def delivery(self, range_m: np.ndarray, sine: np.ndarray, payload_bytes: int) -> np.ndarray:
        """The payload is read from whichever part comes last, so the weakest site counts."""
        place = self._on_ground(range_m, sine)
        inside = decoded_delivery(self.link, snrs(self.link, *place).min(0), payload_bytes)
        return np.where(self.margins_deg(*place).min(0) >= 0, inside, 0.0)

    def _on_ground(self, range_m: np.ndarray, sine: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        plane = self.link.plane
        ahead_squared = range_m**2 * (1 - sine**2) - plane.rise_m() ** 2
        if np.any(ahead_squared < -1e-9 * range_m**2):
            raise InputError("a position does not reach the ground from the first site's height")
        return plane.east_and_north(range_m * sine, np.sqrt(np.maximum(ahead_squared, 0)))


def snrs(link: Link, east_m: ArrayLike, north_m: ArrayLike) -> np.ndarray:
    """Return each site's Es/N0, linear. All send the power that gives the first the link's SNR."""
    sites = range(len(link.sites))
    ranges_m = np.array([link.plane.range_and_sine(east_m, north_m, site)[0] for site in sites])
    nearness = link.target.range_m / np.maximum(ranges_m, link.wavelength_m)
    return 10 ** (link.snr / 10) * nearness**link.path_loss


def crossing_angle_deg(link: Link, east_m: ArrayLike, north_m: ArrayLike) -> np.ndarray:
    """Return the angle, from 0 to 90, between the two bearings that cross most squarely."""
    azimuths = [
        np.arctan2(np.subtract(east_m, site.east_m), np.subtract(north_m, site.north_m))
        for site in link.plane.site_points
    ]
    sines = [np.abs(np.sin(one - other)) for one, other in itertools.combinations(azimuths, 2)]
    return np.degrees(np.arcsin(np.max(sines, axis=0)))


def place_warnings(
    link: Link, east_m: ArrayLike, north_m: ArrayLike, payload_bytes: int
) -> Iterator[str]:
    """Yield what keeps the sites from serving the worst of some places."""
    several = len(link.sites) > 1
    if several and (flat_deg := crossing_angle_deg(link, east_m, north_m).min()) < FLAT_ANGLE_DEG:
        yield (
            f"the bearings meet at only {flat_deg:.0f}\u00b0, so the zone is long and a small "
            "error moves it far; put a site to one side"
        )
    for number, snr in enumerate(snrs(link, east_m, north_m)):
        silent = f"site {link.sites[number].name} is silent there"
        result = "; nothing decodes without its part" * several
        sines = link.plane.range_and_sine(east_m, north_m, number)[1]
        angle_deg = math.degrees(math.asin(min(np.abs(sines).max(), 1)))
        if np.min(link.plane.across_and_ahead(east_m, north_m, number)[1]) < 0:
            yield f"{silent}, unless its antennas also send backwards; turn its heading{result}"
        elif angle_deg > _WIDEST_ANGLE_DEG:
            yield (
                f"{silent}, or nearly: {angle_deg:.0f}\u00b0 from broadside, an array hardly "
                f"focuses; turn its heading{result}"
            )
        if (
            delivered := float(decoded_delivery(link, snr.min(), payload_bytes))
        ) < ENOUGH_DELIVERED:
            yield (
                f"{silent}, or nearly: at {10 * math.log10(snr.min()):.0f} dB about "
                f"{delivered:.0%} of its {payload_bytes}-byte frames decode; send more power, or "
                "use a lower code-rate or a smaller modulation"
            )
