# SPDX-License-Identifier: GPL-3.0-or-later
"""What the bench test's figures mean for a link, and which setting to use."""

from __future__ import annotations

import inspect
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from scipy.special import stdtrit

from ..link import Link
from ..link.framing import searched_offset_hz
from ._bench_trials import LEAST_GAP_SAMPLES, LONGEST_GAP_S, LONGEST_RAMP_S, QUEUED_BURSTS
from ._transmitter import usrp_transmitter

_SAFETY = 1.25
_FALSE_ALARM = 1e-5  # The chance that noise passes for a drift.
_LONG_ENOUGH_S = 3600.0  # The age at which an array calibration is warned of.
_TOO_SHORT_S = 60.0
_LEAST_SNR_DB = 15.0
_CLIPPING_DBFS = -1.0
_MOST_MAX_CFO = 0.25  # Of the symbol rate.
_LONGEST_CABLE_S = 10e-6


class Finding(NamedTuple):
    """One line of the report, as ``geocast doctor`` prints it."""

    check: str
    status: str  # ok, note or fault.
    detail: str
    remedy: str = ""


def level_findings(link: Link, levels: dict[str, Any]) -> Iterator[Finding]:
    snr_db = min(snr for snr in levels["snr_db"] if snr is not None)
    detail = f"SNR {snr_db:.0f} dB, peak {levels['peak_dbfs']:.0f} dBFS"
    if levels["peak_dbfs"] > _CLIPPING_DBFS:
        yield Finding(
            "level", "fault", f"{detail}: clipping", "lower the gains, or add attenuation"
        )
    elif snr_db < _LEAST_SNR_DB:
        yield Finding("level", "note", detail, "raise the gains, for finer figures")
    else:
        yield Finding("level", "ok", detail)

    if silent := [str(n) for n, snr in enumerate(levels["snr_db"]) if snr is None]:
        remedy = "join all channels in a combiner to measure them too"
        yield Finding("channels", "note", f"not heard: {', '.join(silent)}", remedy)

    if levels["spur_hz"] is not None:
        detail = (
            f"{levels['spur_dbfs']:.0f} dBFS at {levels['spur_hz'] / 1e3:+.0f} kHz, in the band"
        )
        remedy = "if it is DC, raise master_clock_rate or set --lo-offset"
        yield Finding("spur", "note", detail, remedy)

    detail = f"{round(levels['cfo_hz']):+d} Hz between the radios"
    if abs(levels["cfo_hz"]) <= searched_offset_hz(link):
        yield Finding("frequency", "ok", detail)
    else:
        remedy = "share a 10 MHz reference"
        needed_hz = _rounded_up(_SAFETY * abs(levels["cfo_hz"]))
        if needed_hz <= _MOST_MAX_CFO * link.symbol_rate:
            remedy += f", or receive with --max-cfo {needed_hz:g}"
        yield Finding("frequency", "fault", detail, remedy)


def ramp_findings(ramps: dict[str, Any]) -> Iterator[Finding]:
    defaults = inspect.signature(usrp_transmitter.__init__).parameters
    for key, check, text in (
        ("ramp_up_s", "ramp-up", "the chain settles {} into a burst"),
        ("ramp_down_s", "ramp-down", "the last {} of a burst are lost"),
    ):
        measured_s, default_s = ramps[key], defaults[key].default
        if measured_s is None:
            yield Finding(check, "note", "too noisy to measure", "raise the gains")
        elif measured_s <= default_s:
            covered = f"the default of {_us(default_s)} covers that"
            yield Finding(check, "ok", f"{text.format(_us(measured_s))}; {covered}")
        elif measured_s < 0.9 * LONGEST_RAMP_S:
            setting = _us(_rounded_up(_SAFETY * measured_s)).replace(" ", "")
            remedy = f"transmit with --{check} {setting}"
            yield Finding(check, "fault", text.format(_us(measured_s)), remedy)
        else:
            detail = text.format(f"{_us(measured_s)} or more")
            yield Finding(check, "fault", detail, f"try --{check} 10ms, and check the reference")


def queue_finding(link: Link, queue: dict[str, Any]) -> Finding:
    detail = f"{queue['sent_without_gap']} of {QUEUED_BURSTS} are sent with no gap"
    if (gap_s := queue["burst_gap_s"]) is None:
        detail += f", and no gap of up to {_us(LONGEST_GAP_S)} saves all"
        return Finding("queued bursts", "fault", detail, "lower the symbol rate, and test again")
    if round(gap_s * link.sample_rate) == LEAST_GAP_SAMPLES:
        detail += f", and all with the default of {LEAST_GAP_SAMPLES} samples"
        return Finding("queued bursts", "ok", detail)
    remedy = f"transmit with --burst-gap {_us(_rounded_up(gap_s)).replace(' ', '')}"
    return Finding("queued bursts", "fault", f"{detail}, and all with {_us(gap_s)}", remedy)


def phase_finding(trends: dict[str, Any], tolerance_deg: float | None) -> Finding:
    if not trends:
        return Finding("phase drift", "note", "not measured", "cable two channels or more")
    channel = max(trends, key=lambda n: (_drifts(trends[n]), abs(trends[n]["per_s"])))
    worst = trends[channel] | {"wander": max(trend["wander"] for trend in trends.values())}
    found = _drift_finding("phase drift", worst, tolerance_deg, "deg", 1, "let the radio warm up")
    return found._replace(detail=f"channel {channel}: {found.detail}") if _drifts(worst) else found


def clock_findings(
    link: Link, trend: dict[str, Any], tolerance_s: float | None
) -> Iterator[Finding]:
    offset_s = trend["first"]
    if not link.needs_shared_time:
        tolerance_s = None
    if abs(offset_s) < _LONGEST_CABLE_S:
        detail = f"{offset_s * 1e9:+.1f} ns, with the cable's delay; calibration removes it"
        yield Finding("clock offset", "ok", detail)
    elif tolerance_s is None:
        yield Finding("clock offset", "ok", "no shared time, and this link needs none")
    else:
        # The converters' filters can delay a slow stream for this long too.
        detail, remedy = (
            f"{offset_s * 1e6:+.1f} us",
            "give both radios one PPS: --reference external",
        )
        yield Finding("clock offset", "note" if abs(offset_s) < 1e-3 else "fault", detail, remedy)
    remedy = "give both radios one 10 MHz reference: --reference external"
    yield _drift_finding("clock drift", trend, tolerance_s, "ns", 1e9, remedy)


def host_finding(faults: dict[str, int]) -> Finding:
    detail = ", ".join(f"{name.replace('_', ' ')} {count}" for name, count in faults.items())
    if not any(faults.values()):
        return Finding("host", "ok", detail)
    remedy = "lower the symbol rate, or transmit with a longer --lead"
    return Finding("host", "fault", detail, remedy)


def _least_drift(trend: dict[str, Any]) -> float:
    """The least slope that is told from none, by Student's t."""
    return stdtrit(len(trend["values"]) - 2, 1 - _FALSE_ALARM / 2) * trend["per_s_error"]


def _drifts(trend: dict[str, Any]) -> bool:
    return abs(trend["per_s"]) > _least_drift(trend)


def _drift_finding(
    check: str, trend: dict[str, Any], tolerance: float | None, unit: str, scale: float, cure: str
) -> Finding:
    """A calibration lasts until the drift has used half of the link's tolerance."""
    bound = abs(trend["per_s"]) + _least_drift(trend)
    rate = f"{trend['per_s'] * scale:+.3g}" if _drifts(trend) else f"under {bound * scale:.2g}"
    detail = f"{rate} {unit}/s, wander {trend['wander'] * scale:.2g} {unit}"
    if tolerance is None:
        return Finding(check, "ok", f"{detail}; this link bears any")
    detail += f"; the link bears {tolerance * scale:.2g} {unit}"
    if trend["wander"] > tolerance / 2:
        return Finding(check, "fault", detail, f"{cure}, raise the gains, or use a wider zone")
    lasts_s = tolerance / 2 / abs(trend["per_s"]) if _drifts(trend) else math.inf
    if lasts_s >= _LONG_ENOUGH_S:
        return Finding(check, "ok", detail)
    remedy = f"{cure}, or calibrate every {float(f'{lasts_s:.2g}'):g} s"
    return Finding(check, "note" if lasts_s >= _TOO_SHORT_S else "fault", detail, remedy)


def _rounded_up(value: float) -> float:
    """To two digits."""
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return step * math.ceil(value / step - 1e-9)


def _us(duration_s: float) -> str:
    return f"{float(f'{duration_s * 1e6:.3g}'):g} us"
