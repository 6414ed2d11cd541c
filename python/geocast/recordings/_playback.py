# SPDX-License-Identifier: GPL-3.0-or-later
"""How a recording is played for a link: what the file says, the user's word, or an assumption."""

from __future__ import annotations

import itertools
import logging
from pathlib import Path

from .._calibration.results import ClockCalibration, recording_offset_s
from .._values import naming, number, whole
from ..errors import InputError
from ..link import Link, Position, Time
from ..link.framing import RRC_ROLLOFF
from . import _extension, _names, _timeline, _wav
from ._convert import rate_ratio
from ._datetime import to_iso
from ._recording import DAMAGE, Recording

_log = logging.getLogger(__name__)


def half_band_hz(link: Link) -> float:
    """Return how far the link's signal reaches from its carrier."""
    half_band = link.symbol_rate * (1 + RRC_ROLLOFF) / 2
    if link.pulse == "rect":
        half_band = link.symbol_rate / 2 + max(map(abs, link.offsets_hz))
    return min(half_band, link.sample_rate / 2)


class Playback:
    """The settled options of ``recording_source``. Those that cannot work raise InputError."""

    def __init__(
        self,
        link: Link,
        recording: Recording,
        *,
        channel: int | None = None,
        sample_rate: float | None = None,
        frequency_hz: float | None = None,
        start_time: Time | float | str | None = None,
        clock_offset_s: float = 0.0,
        calibration: ClockCalibration | str | Path | None = None,
        swap_iq: bool = False,
    ) -> None:
        self.link, self.recording, self.swap_iq = link, recording, bool(swap_iq)
        self._warnings: list[str] = []
        self._frequency_given, self._rate_given = bool(frequency_hz), bool(sample_rate)
        self._start_time = None if start_time is None else Time.parse(start_time)
        with naming(recording.path):
            self.columns = self._choose_columns(channel)
            with naming("sample rate"):
                given = sample_rate or recording.sample_rate or link.sample_rate
                self.rate = number(given, "S/s", 1e-3, 1e12)
            self.ratio = rate_ratio(self.rate, link.sample_rate, keeps_time=link.needs_shared_time)
            stated = [frequency_hz or self._centre_hz(c.frequency_hz) for c in recording._captures]
            self._frequency_stated = any(stated)
            centres = [centre or link.carrier for centre in stated]
            self._check_band(set(centres))
        again = start_time is not None  # That replaces the corrected times.
        if calibration:
            if clock_offset_s:
                raise InputError("give either a calibration or a clock offset")
            clock_offset_s, residual = self._read_calibration(calibration)
            again |= residual
        if clock_offset_s and recording.clock_corrected and not again:
            self._warnings.append("its clock is corrected already, and is not corrected again")
        every = _timeline.runs(recording, self.rate, centres, self._start_time)
        self.runs = [run for run in every if self._holds_some(run.centre_hz)]
        for run in self.runs:
            run.marks = [mark.corrected(clock_offset_s, again=again) for mark in run.marks]

    @property
    def timed(self) -> bool:
        """Whether the start may be known well enough for a zone that is bounded in range."""
        return self._start_time is not None or self.recording._timed

    def seen_from_array(self, position: object) -> tuple[Link, Position]:
        """Return the link of the array whose antennas were recorded, and a position from there."""
        if len(self.link.sites) < 2:
            return self.link, self.link.locate(position)
        with naming(self.recording.path):
            if (site := self.recording.site) is None:
                raise InputError(
                    "does not say which of the link's sites it holds; write it with `tx --site`, "
                    "or choose one antenna with --channel"
                )
            array = self.link.for_site(site)
        return array, self.link.locate(position, site)

    def report(self) -> None:
        """Log what was taken from where, and what is doubtful."""
        recording, origins = self.recording, self.recording._origins
        rate = f"{self.rate / 1e6:.9g} MS/s"
        centre = f"{(self.runs[0].centre_hz if self.runs else self.link.carrier) / 1e6:.9g} MHz"
        stated = f"from {origins.sample_rate}" if recording.sample_rate else None
        facts = [(rate, _origin("--sample-rate", self._rate_given, stated))]
        stated = f"from {origins.frequency}" if self._frequency_stated else None
        facts.append((centre, _origin("--frequency", self._frequency_given, stated)))
        if recording.start_time and self._start_time is None:
            date = to_iso(recording.start_time)[:-1].rstrip("0").rstrip(".")
            facts.append((f"start {date}Z", f"from {origins.time}"))
        if recording.link is None or self._rate_given or self._frequency_given:
            groups = itertools.groupby(facts, lambda fact: fact[1])
            told = (f"{', '.join(value for value, _ in same)} {origin}" for origin, same in groups)
            _log.info("%s: %s", recording.path, "; ".join(told))
        try:
            if not recording._intact:
                self._warnings.append("core:sha512 does not match, so the samples are damaged")
        except DAMAGE as error:
            raise InputError(f"{recording.path}: {error}") from None
        for warning in self._warnings:
            _log.warning("%s: %s", recording.path, warning)

    def _read_calibration(self, given: ClockCalibration | str | Path) -> tuple[float, bool]:
        """Return the clock's offset, and whether it was measured on corrected times."""
        loaded = given if isinstance(given, ClockCalibration) else ClockCalibration.load(given)
        device, residual = self.recording.device, loaded.device.endswith(_extension.CORRECTED)
        if device and self.recording.clock_corrected and not residual:
            device = device.removesuffix(_extension.CORRECTED)
            device = loaded.device if device == "unknown" else device
        return recording_offset_s(given, self.link, device), residual

    def _choose_columns(self, channel: int | None) -> list[int]:
        channels = self.recording.channels
        if channel is not None:
            with naming("channel"):
                return [whole(channel, 0, channels - 1)]
        if channels not in (1, self.link.antennas):
            raise InputError(
                f"has {channels} channels and the link {self.link.antennas} antennas; give the "
                "link that it was made with, or choose one with --channel"
            )
        return list(range(channels))

    def _centre_hz(self, stated_hz: float | None) -> float | None:
        """Recorders that know no frequency write 0."""
        origin = self.recording._origins.frequency
        if stated_hz and origin == _wav.AUXI:  # Its 32 bits wrap at 4.29 GHz.
            stated_hz += max(round((self.link.carrier - stated_hz) / 2**32), 0) * 2**32
        if stated_hz and origin == _names.GUESSED and not self._holds_some(stated_hz):
            self._warnings.append(
                f"the {stated_hz / 1e6:.9g} MHz in its name is far from the link's carrier, and is "
                "not taken for its centre frequency"
            )
            return None
        return stated_hz

    def _holds_some(self, centre_hz: float) -> bool:
        return abs(centre_hz - self.link.carrier) < self.rate / 2 + half_band_hz(self.link)

    def _check_band(self, centres_hz: set[float]) -> None:
        carrier, half_band = self.link.carrier, half_band_hz(self.link)
        needed = f"the link's {2 * half_band / 1e6:.4g} MHz around {carrier / 1e6:g} MHz"

        def held(centre_hz: float) -> str:
            return f"{self.rate / 1e6:g} MHz around a centre frequency of {centre_hz / 1e6:g} MHz"

        ordered = sorted(centres_hz, key=lambda centre: abs(centre - carrier))
        usable = list(filter(self._holds_some, ordered))
        if not usable:
            raise InputError(f"holds {held(ordered[0])}, and so none of {needed}")
        if abs(usable[-1] - carrier) + half_band > self.rate / 2:
            self._warnings.append(f"holds {held(usable[-1])}, and so only part of {needed}")
        if elsewhere := ordered[len(usable) :]:
            self._warnings.append(
                f"passing over the captures that are tuned elsewhere, such as to "
                f"{elsewhere[0] / 1e6:g} MHz"
            )


def _origin(flag: str, given: bool, stated: str | None) -> str:
    return f"from {flag}" if given else stated or f"assumed (see {flag})"
