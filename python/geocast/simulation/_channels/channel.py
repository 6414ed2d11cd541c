# SPDX-License-Identifier: GPL-3.0-or-later
"""Multipath and impairments, described once for simulations, sweeps and the channel block."""

from __future__ import annotations

import cmath
import dataclasses
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..._values import naming, whole
from ...errors import InputError
from ...link import Link, Position, Ray, framing
from .cdl import CDL, DEFAULT_DELAY_SPREAD_S, cdl_rays
from .ground import ground_ray
from .keys import CHANNEL_KEYS, flag_name
from .radio_filter import filter_taps
from .rician import RICIAN, Scattering, rician_rays
from .traced import ReceiverSet

# The fields that are also conditions of array_channel, with the same meaning.
BLOCK_CONDITIONS = (
    "doppler_hz",
    "clock_error_s",
    "cfo_hz",
    "sample_clock_ppm",
    "linewidth_hz",
    "dc_offset",
    "adc_bits",
    "adc_full_scale",
)
# Each fixed error of the transmit chains, and the RMS of the random one that is added to it.
_CHAIN_ERRORS = {
    "antenna_gains_db": "gain_error_db",
    "antenna_phases_deg": "phase_error_deg",
    "antenna_delays_s": "delay_error_s",
}
# The presets that each key bears on.
_PRESET_KEYS = {
    "k_factor_db": [*RICIAN],
    "delay_spread_s": [*RICIAN, *CDL],
    "azimuth_spread_deg": [*RICIAN],
} | {name: ["ground"] for name in ("tx_height_m", "rx_height_m", "permittivity", "polarization")}


def read_seed(value: object) -> int:
    with naming("seed"):
        return whole(value, 0, 2**64 - 1)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Channel:
    """What lies between the transmitter's samples and the receiver's. The default is free space.

    The fields are the channel flags of ``geocast simulate`` with their unit, and also take text,
    such as ``"40 ns"``. ``rays`` takes the name of a ray file, or what ``load_rays`` returns. SNR
    and path loss belong to the link.
    """

    multipath: str = "none"
    k_factor_db: float | None = None
    delay_spread_s: float | None = None
    azimuth_spread_deg: float | None = None
    tx_height_m: float = 10.0
    rx_height_m: float = 1.5
    permittivity: float = 15.0
    polarization: str = "vertical"
    rays: Sequence[Ray] | ReceiverSet | str | Path = ()
    direct_gain_db: float = 0.0
    doppler_hz: float = 0.0

    clock_error_s: float = 0.0
    cfo_hz: float = 0.0
    sample_clock_ppm: float = 0.0
    linewidth_hz: float = 0.0
    dc_offset: complex = 0.0
    droop_db: float = 0.0
    ripple_db: float = 0.0
    adc_bits: int = 0
    adc_full_scale: float = 2.0
    antenna_gains_db: Sequence[float] = ()
    antenna_phases_deg: Sequence[float] = ()
    antenna_delays_s: Sequence[float] = ()
    gain_error_db: float = 0.0
    phase_error_deg: float = 0.0
    delay_error_s: float = 0.0
    crystal_ppm: float = 0.0
    site_crystal_ppm: float = 2.0

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if value is not field.default:
                with naming(flag_name(field.name)):
                    object.__setattr__(self, field.name, CHANNEL_KEYS[field.name].read(value))
        if scattering := self._scattering:
            scattering.check()

    def replace(self, **changes: Any) -> Channel:
        """Return a checked copy with some fields changed."""
        return dataclasses.replace(self, **changes)

    def conditions(
        self,
        link: Link,
        position: Position | None = None,
        *,
        seed: int = 0,
        draw: int = 0,
        site: int | str = 0,
    ) -> dict[str, Any]:
        """Return the keywords of ``array_channel`` for a receiver (default: at the target).

        A seed has any number of independent draws of a preset's echoes and the chains' errors.
        Of a ray file's receivers, the one nearest the link's target gives the echoes. Each
        of several sites has draws of its own, and its own oscillator; its keywords are for a block
        made with ``link.for_site(site)`` and ``link.locate(position, site)``.
        """
        at = link.locate(link.target if position is None else position, site)
        with naming("draw"):
            draw = whole(draw, 0)
        if len(link.sites) <= 1:
            streams = np.random.SeedSequence(read_seed(seed), spawn_key=[draw]).spawn(2)
            paths = self._own_paths(link, at, draw)
            return self._of_array(link, at, paths, streams, self.crystal_ppm)

        site, array = link.plane.site_number(site), link.for_site(site)
        *streams, own = np.random.SeedSequence(read_seed(seed), spawn_key=[draw, site]).spawn(3)
        error, half_turns = np.random.default_rng(own).uniform(-1, 1, 2).tolist()
        paths = self._own_paths(array, at, draw, part=(site, len(link.sites)))
        crystal_ppm = self.crystal_ppm - error * self.site_crystal_ppm
        conditions = self._of_array(array, at, paths, streams, crystal_ppm)
        # All sites send the same power, and the link's SNR is that of the first at the target.
        level = (link.target.range_m / array.target.range_m) ** (link.path_loss / 2)
        common = cmath.rect(level, math.pi * half_turns)
        return conditions | {"antenna_gains": [common * it for it in conditions["antenna_gains"]]}

    def _of_array(
        self,
        link: Link,
        at: Position,
        own_paths: tuple[float, list[Ray]],
        streams: Sequence[np.random.SeedSequence],
        crystal_ppm: float,
    ) -> dict[str, Any]:
        echoes, chains = map(np.random.default_rng, streams)
        direct_gain, rays = own_paths
        if scattering := self._scattering:
            direct_gain *= math.sqrt(1 - scattering.echo_power)
            rays += rician_rays(scattering, link, at, self.doppler_hz, echoes)
        elif line := CDL.get(self.multipath):
            direct_gain *= line.direct_gain
            spread_s = (
                DEFAULT_DELAY_SPREAD_S if self.delay_spread_s is None else self.delay_spread_s
            )
            rays += cdl_rays(line, spread_s, link, at, self.doppler_hz, echoes)
        elif self.multipath == "ground":
            rays.append(
                ground_ray(
                    link,
                    at,
                    self.doppler_hz,
                    heights_m=(self.tx_height_m, self.rx_height_m),
                    permittivity=self.permittivity,
                    polarization=self.polarization,
                )
            )
        gains_db, phases_deg, delays_s = (
            self._fixed(name, link) + getattr(self, rms) * chains.normal(size=link.antennas)
            for name, rms in _CHAIN_ERRORS.items()
        )
        return {name: getattr(self, name) for name in BLOCK_CONDITIONS} | {
            # A fast crystal tunes the receiver too high, so the signal seems too low.
            "cfo_hz": self.cfo_hz - crystal_ppm * 1e-6 * link.carrier,
            "sample_clock_ppm": self.sample_clock_ppm + crystal_ppm,
            "direct_gain": direct_gain,
            "rays": rays,
            "antenna_gains": (10 ** (gains_db / 20) * np.exp(1j * np.radians(phases_deg))).tolist(),
            "antenna_delays_s": delays_s.tolist(),
            "filter_taps": filter_taps(self.droop_db, self.ripple_db, link.sps),
        }

    def _own_paths(
        self, link: Link, at: Position, draw: int, part: tuple[int, int] | None = None
    ) -> tuple[float, list[Ray]]:
        """Return the direct gain and the echoes, before a preset adds to them."""
        direct_gain = 10 ** (self.direct_gain_db / 20)
        if not self._receivers:
            return direct_gain, list(self.rays)  # type: ignore[arg-type]
        if part:
            traced = self._receivers.lent_to(draw, *part)
            return direct_gain * traced.direct_gain, traced.rays_moved(at, link, self.doppler_hz)
        traced = self._receivers.serving(link.target, at, draw)
        return direct_gain * traced.direct_gain, traced.rays_at(at, link, self.doppler_hz)

    def _aimed(self, link: Link, draw: int) -> Link:
        """Return the link, aimed at the ray file's receiver of that draw."""
        with naming(f"rays: receiver {draw % len(self._receivers) + 1}"):
            aimed = link.replace(target=self._receivers.of_draw(draw).position)
            framing.burst_symbols(aimed, 1)  # Refuses a zone that the array cannot make there.
        return aimed

    @property
    def _receivers(self) -> ReceiverSet:
        return self.rays if isinstance(self.rays, ReceiverSet) else ReceiverSet()

    def _fixed(self, name: str, link: Link) -> np.ndarray:
        values = getattr(self, name) or [0.0] * link.antennas
        if len(values) != link.antennas:
            raise InputError(f"{flag_name(name)}: {len(values)} given for {link.antennas} antennas")
        return np.array(values)

    @property
    def _scattering(self) -> Scattering | None:
        if self.multipath not in RICIAN:
            return None
        given = {name: getattr(self, name) for name in Scattering._fields}
        return RICIAN[self.multipath]._replace(**{k: v for k, v in given.items() if v is not None})

    @property
    def _is_random(self) -> bool:
        return self.multipath in RICIAN | CDL or any(
            getattr(self, n) for n in _CHAIN_ERRORS.values()
        )

    def _aims_in_turn(self, link: Link) -> bool:
        """Whether a ray file's receivers are places to aim at. They are for one mast alone."""
        return bool(self._receivers) and len(link.sites) <= 1

    def _has_draws(self, link: Link) -> bool:
        return self._is_random or (bool(self._receivers) and len(link.sites) > 1)

    @property
    def _changes_with_place(self) -> bool:
        """Whether the conditions differ from one position to the next."""
        return self.multipath != "none" or bool(self._receivers)

    def _changes_with_time(self, link: Link) -> bool:
        own: Any = (
            [echo.ray for it in self._receivers for echo in it.echoes]
            if self._receivers
            else self.rays
        )
        drifts = (self.sample_clock_ppm or self.crystal_ppm) and len(link.sites) <= 1
        return bool(drifts or self.doppler_hz or any(r.doppler_hz for r in own))


def check_keys_apply(channels: Sequence[Channel]) -> None:
    """Refuse a preset's key that none of these channels would use."""
    presets = {channel.multipath for channel in channels}
    for name, users in _PRESET_KEYS.items():
        given = any(getattr(channel, name) != getattr(Channel, name) for channel in channels)
        if given and presets.isdisjoint(users):
            raise InputError(f"{flag_name(name)}: needs multipath {' or '.join(users)}")
