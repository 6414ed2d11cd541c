# SPDX-License-Identifier: GPL-3.0-or-later
"""The phase, amplitude and error rate of every slot, anywhere on the ground.

Positions are a range and the sine of the angle, in which far-field phases are linear. Arrays of
per-slot values have the slots on their first axis.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..link import SPEED_OF_LIGHT, Link
from ..link.framing import payload_symbols
from ..link.geometry import MIN_RANGE_M
from ._modulation import (
    SMALLEST_BER,
    ber_by_phase,
    ber_by_snr,
    bit_error_rate,
    symbol_error_rate,
    wrapped,
)
from ._scenario import Scenario, as_scenario, noise_share_of, require_data_focus

RAD_PER_HZ_M = math.tau / SPEED_OF_LIGHT
_CHUNK_VALUES = 1 << 15  # Stays in the cache, and bounds the memory of any request.


def extra_path_m(
    place_m: np.ndarray, range_m: ArrayLike, sine: ArrayLike, *, plane: bool = False
) -> np.ndarray:
    """Return how much farther a position is from an antenna than from the reference antenna."""
    range_m, sine = np.asarray(range_m), np.asarray(sine)
    if plane:
        return -place_m * sine
    # r - d as (r^2 - d^2) / (r + d), which loses no digits far away.
    excess = place_m * (place_m - 2 * range_m * sine)
    return excess / (np.sqrt(np.maximum(range_m**2 + excess, 0)) + range_m)


def array_factor(amplitudes: np.ndarray, phases_rad: np.ndarray) -> np.ndarray:
    """Return the size of the slots' mean phasor."""
    turned = wrapped(phases_rad).astype(np.float32)  # NumPy's single-precision sine is vectorised.
    return np.hypot((amplitudes * np.cos(turned)).mean(0), (amplitudes * np.sin(turned)).mean(0))


@dataclasses.dataclass(frozen=True, eq=False)
class Field:
    """A scenario as columns of numbers. Unlike a Link, it may have any number of antennas."""

    link: Link
    places_m: np.ndarray
    offsets_hz: np.ndarray
    summed: bool
    plane: bool
    running_carrier: bool
    shift_m: float
    """How far the pattern has moved outwards."""
    noise_share: float
    """Of the transmitted power, for artificial noise."""

    @classmethod
    def of(cls, subject: Link | Scenario) -> Field:
        scenario = as_scenario(subject)
        link, method = scenario.link, scenario.method
        require_data_focus(link)
        slots = np.array(scenario.slots)
        in_the_air = method == "conventional-fda"
        shift_s = scenario.time_s if in_the_air else -scenario.clock_error_s
        return cls(
            link,
            places_m=np.array(link.positions_m)[slots[:, :1]],
            offsets_hz=slots[:, 1:].astype(float),
            summed=not method.endswith("sdf"),
            plane=scenario.wavefront == "plane",
            running_carrier=link.pulse == "rect" or in_the_air or method == "ofdm-sdf",
            shift_m=SPEED_OF_LIGHT * shift_s if slots[:, 1].any() else 0.0,
            noise_share=noise_share_of(scenario),
        )

    @property
    def slots(self) -> int:
        return len(self.places_m)

    @property
    def target_sine(self) -> float:
        return math.sin(math.radians(self.link.target.angle_deg))

    @cached_property
    def steering_rad(self) -> np.ndarray:
        """The lag at the target, which the transmitter adds beforehand."""
        plane = self.plane or self.link.steering == "plane"
        range_m = self.link.target.range_m
        path_m = extra_path_m(self.places_m, range_m, self.target_sine, plane=plane)
        return self.path_lag_rad(path_m) + self.offset_lag_rad(range_m)

    def path_lag_rad(self, path_m: np.ndarray) -> np.ndarray:
        # A running IF carrier lags by its own antenna's delay; a held one, by the reference's.
        return RAD_PER_HZ_M * (self.link.carrier + self.running_carrier * self.offsets_hz) * path_m

    def offset_lag_rad(self, range_m: ArrayLike) -> np.ndarray:
        return RAD_PER_HZ_M * self.offsets_hz * np.asarray(range_m)

    def paths_m(self, range_m: np.ndarray, sine: np.ndarray) -> np.ndarray:
        return extra_path_m(self.places_m, range_m, sine, plane=self.plane)

    def phases_rad(self, range_m: np.ndarray, sine: np.ndarray) -> np.ndarray:
        """Return the rotation left on each slot, not wrapped."""
        lag = self.path_lag_rad(self.paths_m(range_m, sine))
        return self.steering_rad - lag - self.offset_lag_rad(range_m - self.shift_m)

    def amplitudes(self, stretch: np.ndarray) -> np.ndarray:
        """Return each slot's amplitude over the reference's, from its extra path over the range."""
        if self.plane or not self.link.path_loss:
            return np.ones((self.slots, 1))
        return np.maximum(1 + stretch, MIN_RANGE_M) ** (-self.link.path_loss / 2)

    def snr(self, range_m: ArrayLike) -> np.ndarray:
        """Return the reference antenna's Es/N0, linear."""
        nearness = self.link.target.range_m / np.asarray(range_m)
        return 10 ** (self.link.snr / 10) * nearness**self.link.path_loss

    def summed_snr(
        self, range_m: np.ndarray, factor: np.ndarray, amplitudes: np.ndarray
    ) -> np.ndarray:
        """Return the ratio of signal to noise, thermal and artificial, in the sum of the slots.

        Artificial noise is white over the slots - 1 directions at right angles to the steering
        vector, so a receiver gets it through all of its channel that the beam does not use.
        """
        snr, beam = self.snr(range_m), factor**2
        unused = np.maximum((amplitudes**2).mean(0) - beam, 0)
        artificial = snr * self.noise_share * unused / (self.slots - 1)
        return snr * (1 - self.noise_share) * beam / (1 + artificial)

    def ber(self, range_m: ArrayLike, sine: ArrayLike) -> np.ndarray:
        def exact(range_m: np.ndarray, sine: np.ndarray) -> np.ndarray:
            return bit_error_rate(self.link.modulation, *self._received(range_m, sine)).mean(0)

        return self.chunked(exact, range_m, sine)

    def quick_ber(self, range_m: ArrayLike, sine: ArrayLike) -> np.ndarray:
        """Return the BER, through a table wherever it depends on one quantity alone."""
        if self.summed:
            by_snr = ber_by_snr(self.link.modulation)
            return self.chunked(lambda *at: by_snr(self._received(*at)[2]), range_m, sine)
        if self.link.path_loss:
            return self.ber(range_m, sine)
        table = ber_by_phase(self.link.modulation, float(self.snr(1.0)))
        return self.chunked(lambda *at: table(self.phases_rad(*at)).mean(0), range_m, sine)

    def decodes(self, range_m: ArrayLike, sine: ArrayLike) -> np.ndarray:
        """Return whether each position is in a zone."""
        return self.quick_ber(range_m, sine) <= self.link.ber_threshold

    def cost(self, range_m: ArrayLike, sine: ArrayLike) -> np.ndarray:
        """Return what is negative in a zone and least at its best point."""
        ber = np.maximum(self.quick_ber(range_m, sine), SMALLEST_BER)
        cost = np.log(ber / self.link.ber_threshold)
        if self.summed:
            return cost
        # Where the BER is flat for lack of noise, the phases lead down.
        worst = self.chunked(lambda *at: abs(wrapped(self.phases_rad(*at))).max(0), range_m, sine)
        return cost + 1e-6 * worst

    def delivery(self, range_m: ArrayLike, sine: ArrayLike, payload_bytes: int) -> np.ndarray:
        """Return the chance that every symbol of the payload and its CRC is right."""
        symbols = payload_symbols(payload_bytes, self.link.modulation)
        per_slot = np.bincount(np.arange(symbols) % (1 if self.summed else self.slots))

        def exact(range_m: np.ndarray, sine: np.ndarray) -> np.ndarray:
            errors = symbol_error_rate(self.link.modulation, *self._received(range_m, sine))
            with np.errstate(divide="ignore"):
                return np.exp((per_slot[:, None] * np.log1p(-errors[: len(per_slot)])).sum(0))

        return self.chunked(exact, range_m, sine)

    def chunked(self, function: Callable[..., np.ndarray], *arrays: ArrayLike) -> np.ndarray:
        """Apply a function of flat arrays to arrays of any shape, a piece at a time."""
        broadcast = np.broadcast_arrays(*arrays)
        result = np.empty(broadcast[0].size)
        step = max(_CHUNK_VALUES // self.slots, 1)
        for start in range(0, result.size, step):
            piece = slice(start, start + step)
            result[piece] = function(*(array.flat[piece] for array in broadcast))
        return result.reshape(broadcast[0].shape)

    def _received(self, range_m: np.ndarray, sine: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return the rotation, amplitude and SNR of each stream that reaches the slicer."""
        phases = self.phases_rad(range_m, sine)
        amplitudes = self.amplitudes(self.paths_m(range_m, sine) / range_m)
        if not self.summed:
            return phases, amplitudes, self.snr(range_m)
        # A beamforming receiver equalises the sum, so only the array factor's power matters.
        snr = self.summed_snr(range_m, array_factor(amplitudes, phases), amplitudes)
        return np.zeros((1, 1)), np.ones((1, 1)), snr
