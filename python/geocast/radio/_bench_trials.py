# SPDX-License-Identifier: GPL-3.0-or-later
"""What the bench test sends, and the figures that it takes from each trial."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..errors import InputError
from . import _bench_probe as probes
from ._bench_rig import Burst, Capture, Rig

LONGEST_RAMP_S = 2e-3
LONGEST_GAP_S = 10e-3
QUEUED_BURSTS = 6
LEAST_GAP_SAMPLES = 4

_TRIES = 3
_FIRST_MARGIN_S = 25e-3  # The two radios' clocks are first compared through the host.
_MARGIN_S = 1e-3
_LEAST_ROUNDS = 10
_CROSSTALK = 0.1  # A channel that is heard weaker than this, against channel 0, has no cable.


class Trials:
    """Each method is one trial, and returns its part of the report."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        # Silence before and after the probes, which outlasts the chains' ramps.
        self._pad = rig.count(LONGEST_RAMP_S)
        self._channels: list[int] = []
        self.host_faults = dict.fromkeys(("late_bursts", "underflows", "overflows"), 0)

    def levels(self, half_band_hz: float) -> dict[str, Any]:
        """Find which channels are cabled, and how well they are heard."""
        rig = self._rig
        capture, first = self._locate(self._probing([0]), self._pad, _FIRST_MARGIN_S)
        silence = capture.samples[: capture.margin // 4]
        spur = probes.strongest_spur(silence, half_band_hz / rig.rate)
        channels = list(range(rig.channels))
        capture, readings = self._sound(channels)
        least = _CROSSTALK * abs(first.gain)
        readings = [r if r and abs(r.gain) > least else None for r in readings]
        self._channels = [n for n in channels if readings[n]]
        return {
            "snr_db": [_db(reading.snr) / 2 if reading else None for reading in readings],
            "peak_dbfs": _db(float(abs(capture.samples.view(np.float32)).max())),
            "cfo_hz": first.frequency * rig.rate,
            "spur_hz": spur and spur[0] * rig.rate,
            "spur_dbfs": spur and _db(spur[1]),
        }

    def ramps(self) -> dict[str, Any]:
        """Send a tone from a burst's very first sample to its last, with a probe in the middle."""
        rig = self._rig
        steady = max(rig.count(LONGEST_RAMP_S / 4), 256)
        tone = probes.tone(rig.count(LONGEST_RAMP_S) + steady + probes.GUARD)
        ups: list[int | None] = []
        downs: list[int | None] = []
        for channel in self._channels:
            burst = np.zeros((rig.channels, 2 * len(tone) + probes.LENGTH), np.complex64)
            burst[channel] = np.concatenate([tone, probes.probe(), tone])
            capture, found = self._locate(burst, len(tone))
            start = round(found.delay)
            heard = capture.samples - capture.samples[: capture.margin // 2].mean()  # Without DC.
            # The filters ring where tone and probe meet.
            head = heard[start - len(tone) : start - probes.GUARD]
            tail = heard[start + probes.LENGTH :][probes.GUARD : len(tone)]
            ups.append(probes.unsettled(head, found.frequency, steady))
            # Reversed and conjugated, the tail is a head of the same frequency.
            downs.append(probes.unsettled(tail[::-1].conj(), found.frequency, steady))
        up, down = (max((n for n in side if n is not None), default=None) for side in (ups, downs))
        if up is None or down is None:
            return {"ramp_up_s": None, "ramp_down_s": None}
        self._pad = min(self._pad, 2 * max(up, down) + probes.GUARD)
        return {"ramp_up_s": up / rig.rate, "ramp_down_s": down / rig.rate}

    def queue(self) -> dict[str, Any]:
        """Queue bursts with no gap, and then with ever longer ones until all of them are sent."""
        without_gap, gap = self._count_sent(0)[0], LEAST_GAP_SAMPLES
        while gap <= self._rig.count(LONGEST_GAP_S):
            # A gap that is too short loses bursts every time, and a slow host only now and then.
            sent, faults = self._count_sent(gap)
            if sent < QUEUED_BURSTS and (sent := self._count_sent(gap)[0]) == QUEUED_BURSTS:
                self._count_faults(faults)
            if sent == QUEUED_BURSTS:
                return {"sent_without_gap": without_gap, "burst_gap_s": gap / self._rig.rate}
            gap *= 4
        return {"sent_without_gap": without_gap, "burst_gap_s": None}

    def drifts(self, duration_s: float) -> dict[str, Any]:
        """Follow the time of flight, and each channel's phase against channel 0's."""
        rig, order = self._rig, [*self._channels, 0]
        rounds = max(_LEAST_ROUNDS, math.ceil(duration_s))
        began = rig.transmitter.now()
        times_s, flights_s, phases_rad = [], [], []
        for number in range(rounds + 1):
            rig.wait_until(began.plus(duration_s * number / rounds))
            capture, maybe = self._sound(order)
            readings = [reading for reading in maybe if reading]
            if len(readings) < len(order):
                raise InputError("a channel fell silent during the test; check its cable")
            sent = rig.transmitter.grid.time_of(capture.sent_at + self._pad)
            last = readings[-1].delay - (len(order) - 1) * probes.LENGTH
            arrived = capture.start_time.plus((readings[0].delay + last) / 2 / rig.rate)
            times_s.append(sent.since(began))
            flights_s.append(math.remainder(arrived.fraction - sent.fraction, 1))
            phases_rad.append(_phases_against_first(readings))
        flights_s = np.unwrap(flights_s, period=1).tolist()
        phases_deg = np.degrees(np.unwrap(phases_rad, axis=0)).T
        return {
            "times_s": times_s,
            "clock_s": _trend(times_s, flights_s),
            "phases_deg": {
                str(channel): _trend(times_s, row.tolist())
                for channel, row in zip(self._channels[1:], phases_deg, strict=True)
            },
        }

    def _probing(self, channels: list[int]) -> np.ndarray:
        """Return a burst in which these channels send the probe in turn."""
        length = 2 * self._pad + len(channels) * probes.LENGTH
        burst = np.zeros((self._rig.channels, length), np.complex64)
        for place, channel in enumerate(channels):
            burst[channel, self._pad + place * probes.LENGTH :][: probes.LENGTH] = probes.probe()
        return burst

    def _sound(self, channels: list[int]) -> tuple[Capture, list[probes.Reading | None]]:
        """Measure the channels in turn. The first is known to be cabled."""
        capture = self._send(self._probing(channels), _MARGIN_S)
        start = self._align(capture, len(channels))
        places = (start + place * probes.LENGTH for place in range(len(channels)))
        return capture, [probes.read(capture.samples, place) for place in places]

    def _align(self, capture: Capture, count: int) -> int:
        """Return where the first of ``count`` probes in a row begins, and follow it from now on."""
        expected = capture.margin + self._pad
        if not (found := probes.find(capture.samples)):
            raise InputError("the signal was lost during the test; check the cables")
        # The strongest may be any of the row; the first is the earliest that is there.
        earlier = (round(found.delay) - n * probes.LENGTH for n in reversed(range(count)))
        start = next((n for n in earlier if probes.read(capture.samples, n)), round(found.delay))
        self._rig.lag += start - expected
        return start

    def _locate(
        self, burst: np.ndarray, place: int, margin_s: float = _MARGIN_S
    ) -> tuple[Capture, probes.Reading]:
        """Send a burst whose one probe is at ``place``, and find it."""
        capture = self._send(burst, margin_s)
        if not (found := probes.find(capture.samples)):
            raise InputError(
                "the transmitter is not heard; cable channel 0 to the receiver, check the "
                "connectors, and raise the gains"
            )
        self._rig.lag += round(found.delay) - capture.margin - place
        return capture, found

    def _send(self, burst: np.ndarray, margin_s: float) -> Capture:
        for _ in range(_TRIES):
            capture = self._rig.exchange([Burst(0, burst)], margin_s)
            if not capture.faults:
                return capture
            self._count_faults(capture.faults)
        raise InputError("the computer cannot keep up with the radios; lower the symbol rate")

    def _count_sent(self, gap: int) -> tuple[int, frozenset[str]]:
        burst = self._probing([0])
        starts = [n * (burst.shape[1] + gap) for n in range(QUEUED_BURSTS)]
        for _ in range(_TRIES):
            capture = self._rig.exchange([Burst(start, burst) for start in starts], _MARGIN_S)
            if "overflows" not in capture.faults:
                break
            self.host_faults["overflows"] += 1
        sent, drift = 0, 0
        for start in starts:
            near = capture.margin + self._pad + start + drift - probes.LENGTH // 4
            if found := probes.find(capture.samples[max(near, 0) :][: 3 * probes.LENGTH // 2]):
                sent, drift = sent + 1, drift + round(found.delay) - probes.LENGTH // 4
        return sent, capture.faults

    def _count_faults(self, faults: frozenset[str]) -> None:
        # With RFNoC, an underflow is also reported as a late packet.
        for fault in faults - ({"late_bursts"} if "underflows" in faults else set()):
            self.host_faults[fault] += 1


def _phases_against_first(readings: list[probes.Reading]) -> np.ndarray:
    """The first and the last reading are of one channel, and give the phase that it had between."""
    phases = np.angle([reading.gain for reading in readings])
    steps = len(readings) - 1
    expected = math.tau * np.mean([r.frequency for r in readings]) * steps * probes.LENGTH
    turned = expected + math.remainder(phases[-1] - phases[0] - expected, math.tau)
    return phases[1:-1] - phases[0] - turned * np.arange(1, steps) / steps


def _trend(times_s: list[float], values: list[float]) -> dict[str, Any]:
    """Fit a line. ``wander`` is the standard deviation about it."""
    line, covariance = np.polyfit(times_s, values, 1, cov=True)
    return {
        "first": values[0],
        "per_s": float(line[0]),
        "per_s_error": math.sqrt(covariance[0, 0]),
        "wander": float(np.std(values - np.polyval(line, times_s), ddof=2)),
        "values": values,
    }


def _db(amplitude: float) -> float:
    return 20 * math.log10(max(amplitude, 1e-10))
