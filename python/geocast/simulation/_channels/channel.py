# SPDX-License-Identifier: GPL-3.0-or-later
"""Multipath and impairments, described once for simulations, sweeps and the channel block."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..._values import naming, whole
from ...errors import InputError
from ...link import Link, Position, Ray
from .ground import ground_ray
from .keys import CHANNEL_KEYS, flag_name
from .rician import RICIAN, Scattering, rician_rays

_AS_THEY_ARE = (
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


def read_seed(value: object) -> int:
    with naming("seed"):
        return whole(value, 0, 2**64 - 1)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Channel:
    """What lies between the transmitter's samples and the receiver's. The default is free space.

    The fields are the channel flags of ``geocast simulate`` with their unit, and also take text,
    such as ``"40 ns"``. ``rays`` takes the name of a ray file, or the rays themselves. SNR and
    path loss belong to the link.
    """

    multipath: str = "none"
    k_factor_db: float | None = None
    delay_spread_s: float | None = None
    azimuth_spread_deg: float | None = None
    tx_height_m: float = 10.0
    rx_height_m: float = 1.5
    permittivity: float = 15.0
    polarization: str = "vertical"
    rays: Sequence[Ray] | str | Path = ()
    direct_gain_db: float = 0.0
    doppler_hz: float = 0.0

    clock_error_s: float = 0.0
    cfo_hz: float = 0.0
    sample_clock_ppm: float = 0.0
    linewidth_hz: float = 0.0
    dc_offset: complex = 0.0
    adc_bits: int = 0
    adc_full_scale: float = 2.0
    antenna_gains_db: Sequence[float] = ()
    antenna_phases_deg: Sequence[float] = ()
    antenna_delays_s: Sequence[float] = ()
    gain_error_db: float = 0.0
    phase_error_deg: float = 0.0
    delay_error_s: float = 0.0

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
        self, link: Link, position: Position | None = None, *, seed: int = 0, draw: int = 0
    ) -> dict[str, Any]:
        """Return the keywords of ``array_channel`` for a receiver (default: at the target).

        A seed has any number of independent draws of the Rician echoes and the chains' errors.
        """
        at = link.target if position is None else Position.parse(position)
        with naming("draw"):
            streams = np.random.SeedSequence(read_seed(seed), spawn_key=[whole(draw, 0)]).spawn(2)
        site, chains = map(np.random.default_rng, streams)
        direct_gain, rays = 10 ** (self.direct_gain_db / 20), list(self.rays)  # type: ignore[arg-type]
        if scattering := self._scattering:
            direct_gain *= math.sqrt(1 - scattering.echo_power)
            rays += rician_rays(scattering, link, at, self.doppler_hz, site)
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
        return {name: getattr(self, name) for name in _AS_THEY_ARE} | {
            "direct_gain": direct_gain,
            "rays": rays,
            "antenna_gains": (10 ** (gains_db / 20) * np.exp(1j * np.radians(phases_deg))).tolist(),
            "antenna_delays_s": delays_s.tolist(),
        }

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
        return self.multipath in RICIAN or any(getattr(self, n) for n in _CHAIN_ERRORS.values())

    @property
    def _suits_a_tour(self) -> bool:
        """Whether one flowgraph can visit many positions: nothing may change with place or time."""
        moves = self.doppler_hz or any(ray.doppler_hz for ray in self.rays)  # type: ignore[union-attr]
        return self.multipath == "none" and not moves and not self.sample_clock_ppm


def check_keys_apply(channels: Sequence[Channel]) -> None:
    """Refuse a preset's key that none of these channels would use."""
    presets = {channel.multipath for channel in channels}
    ground_keys = ("tx_height_m", "rx_height_m", "permittivity", "polarization")
    for names, users in ((Scattering._fields, list(RICIAN)), (ground_keys, ["ground"])):
        for name in names if presets.isdisjoint(users) else ():
            if any(getattr(channel, name) != getattr(Channel, name) for channel in channels):
                raise InputError(f"{flag_name(name)}: needs multipath {' or '.join(users)}")
