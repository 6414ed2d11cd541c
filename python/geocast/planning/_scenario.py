# SPDX-License-Identifier: GPL-3.0-or-later
"""What the planner is asked about: a link, the method that uses it, and the area."""

from __future__ import annotations

import dataclasses

from .._values import choice, items, naming, number
from ..errors import InputError
from ..link import Link, Slot
from ..link.geometry import MAX_RANGE_M, MIN_RANGE_M
from ..link.keys import MAX_OFFSET_HZ
from ._subcarriers import on_subcarriers

METHODS = (
    "sdf",
    "time-sdf",
    "beamforming",
    "phased-array",
    "conventional-fda",
    "ofdm-sdf",
    "fda-dm",
)
DEFAULT_NOISE_SHARE = 0.5
WAVEFRONTS = ("spherical", "plane")


class NotApplicableError(InputError):
    """A formula of the paper does not hold for this link. The message says why."""


@dataclasses.dataclass(frozen=True)
class Scenario:
    """A link under other assumptions than the usual. It can stand wherever planning takes a Link.

    ``method`` is one of:

    - ``sdf``: what the blocks do, which is FDA-SDF of the data or of a token;
    - ``time-sdf``: the same without offsets, which focuses in angle alone;
    - ``beamforming``: every slot sends the same symbol, and the receiver adds them up;
    - ``phased-array``: the same without offsets;
    - ``conventional-fda``: the carriers add up in the air, so the pattern moves outwards at the
      speed of light. It passes the target at ``time_s = 0``;
    - ``ofdm-sdf``: SDF with each offset moved to a subcarrier of its own, on a grid of
      ``subcarrier_spacing_hz`` (default: the link's offset step);
    - ``fda-dm``: beamforming that spends ``noise_share`` of its power (default: half) on
      artificial noise that cancels at the target.

    All have the link's SNR at the target, less that share. ``wavefront="plane"`` is the paper's
    approximation, for waves and steering alike. ``clock_error_s`` is how far the receiver's clock
    is ahead.
    """

    link: Link
    _: dataclasses.KW_ONLY
    method: str = "sdf"
    wavefront: str = "spherical"
    clock_error_s: float = 0.0
    time_s: float = 0.0
    subcarrier_spacing_hz: float | None = None
    noise_share: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "method", choice(self.method, METHODS, "method"))
        object.__setattr__(self, "wavefront", choice(self.wavefront, WAVEFRONTS, "wavefront"))
        if self.link.focus == "token" and self.method != "sdf":
            raise InputError(f"method: {self.method} has no token; use it with --focus data")
        with naming("clock-error"):
            object.__setattr__(self, "clock_error_s", number(self.clock_error_s, "s", -1, 1))
        with naming("time"):
            object.__setattr__(self, "time_s", number(self.time_s, "s", -1, 1))
            if self.time_s and self.method != "conventional-fda":
                raise InputError("only the pattern of conventional-fda moves in time")
        with naming("subcarrier-spacing"):
            self._read_option("subcarrier_spacing_hz", "ofdm-sdf", "Hz", 1, MAX_OFFSET_HZ)
        with naming("noise-share"):
            self._read_option("noise_share", "fda-dm", "", 0, 0.999)
        _ = self.slots  # Offsets that fit no grid of subcarriers are refused here.

    @property
    def slots(self) -> tuple[Slot, ...]:
        """The antennas and offsets that the method sends."""
        if self.method in ("time-sdf", "phased-array"):
            return tuple(Slot(antenna, 0) for antenna in range(self.link.antennas))
        if self.method == "ofdm-sdf":
            return on_subcarriers(self.link, self.subcarrier_spacing_hz or self.link.offset_step)
        return self.link.slots

    def _read_option(self, name: str, method: str, unit: str, low: float, high: float) -> None:
        if (value := getattr(self, name)) is None:
            return
        if self.method != method:
            raise InputError(f"only the method {method} has one")
        object.__setattr__(self, name, number(value, unit, low, high))


def as_scenario(link: Link | Scenario) -> Scenario:
    return link if isinstance(link, Scenario) else Scenario(link)


def require_data_focus(link: Link) -> None:
    if link.focus == "token":
        raise NotApplicableError(
            "the paper's formulas are for focus data; a token link's zone is set by its zone-size"
        )


def require_one_site(link: Link, instead: str = "zones.crossing(link)") -> None:
    if len(link.sites) > 1:
        raise NotApplicableError(
            f"site: this is about one array, and the link has {len(link.sites)}; use {instead}, "
            "or give link.for_site(NAME)"
        )


def noise_share_of(scenario: Scenario) -> float:
    """Return the share of the transmitted power that is artificial noise."""
    if scenario.method != "fda-dm":
        return 0.0
    return DEFAULT_NOISE_SHARE if scenario.noise_share is None else scenario.noise_share


def read_span(value: object, unit: str, low: float, high: float) -> tuple[float, float]:
    """Read two rising numbers, or their text."""
    pair = items(value)
    if len(pair) != 2:
        raise InputError(f"needs two numbers with a comma between them; got {len(pair)}")
    first, last = (number(part, unit, low, high) for part in pair)
    if first >= last:
        raise InputError(f"the first number must be the smaller, not {first:g} and {last:g}")
    return first, last


def read_area(value: object) -> tuple[float, float]:
    """Read the nearest and the farthest range of an area, which spans all angles."""
    pair = items(value)
    if pair and number(pair[0], "m") == 0:
        pair[0] = MIN_RANGE_M
    return read_span(pair, "m", MIN_RANGE_M, MAX_RANGE_M)


def area_of(link: Link, area_m: object, reach: float = 10) -> tuple[float, float]:
    """Return the checked area; by default from a twentieth of the target's range to ``reach``."""
    if area_m is None:
        target_m = link.target.range_m
        return max(target_m / 20, MIN_RANGE_M), min(target_m * reach, MAX_RANGE_M)
    with naming("area"):
        return read_area(area_m)
