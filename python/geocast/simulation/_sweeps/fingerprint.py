# SPDX-License-Identifier: GPL-3.0-or-later
"""Short texts that tell one sweep from another, so that a checkpoint serves only its own."""

from __future__ import annotations

import dataclasses
import hashlib
import json
from typing import Any

from ...link import Link
from ...link.ground import GroundPosition
from .._channels.channel import Channel
from .grid import Grid, Setting
from .tasks import Traffic

_DEFAULTS = {Link: Link(), Channel: Channel()}
_FOR_PLANNING_ONLY = {"ber_threshold"}

# Release 1.0.0 hashed the repr of its objects, which had these fields.
_FIELDS_1_0 = {
    "Link": "antennas offsets offset_step log_base carrier symbol_rate sps pulse spacing "
    "modulation target snr ber_threshold positions slot_antennas steering path_loss max_cfo "
    "equalizer_taps",
    "Channel": "multipath k_factor_db delay_spread_s azimuth_spread_deg tx_height_m rx_height_m "
    "permittivity polarization rays direct_gain_db doppler_hz clock_error_s cfo_hz "
    "sample_clock_ppm linewidth_hz dc_offset adc_bits adc_full_scale antenna_gains_db "
    "antenna_phases_deg antenna_delays_s gain_error_db phase_error_deg delay_error_s",
    "Position": "range_m angle_deg",
    "Ray": "delay_s angle_deg gain doppler_hz",
    "Setting": "link channel calibrate first_draw",
    "Traffic": "frame_bytes frames draws seed",
}


class _NewerThan10(Exception):
    """The sweep uses something that release 1.0.0 did not have."""


def digest(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()


def fingerprints(grid: Grid, traffic: Traffic, max_errors: int | None) -> list[str]:
    """Return the sweep's fingerprint, then the one that release 1.0.0 gave it, if it could."""
    sweep = (grid.settings, grid.axes, traffic, max_errors)
    found = [digest(json.dumps(_plain(sweep)))]
    try:
        return [*found, digest(_repr_1_0(sweep))]
    except _NewerThan10:
        return found


def _changed_fields(value: Any) -> dict[str, Any]:
    """Return the fields that are not at their defaults, so that a new field changes nothing."""
    if type(value) in _DEFAULTS:
        defaults = vars(_DEFAULTS[type(value)])
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    else:
        defaults, fields = value._field_defaults, value._asdict()
    return {name: it for name, it in fields.items() if name not in defaults or it != defaults[name]}


def _plain(value: Any) -> Any:
    """Return what decides the numbers, in JSON's types, and free of the names of classes."""
    if isinstance(value, Link | Channel | Setting):
        fields = _changed_fields(value)
        return {name: _plain(fields[name]) for name in sorted(fields.keys() - _FOR_PLANNING_ONLY)}
    if isinstance(value, GroundPosition):  # Its mirror image has the same range and angle.
        return str(value)
    if dataclasses.is_dataclass(value):
        return _plain({f.name: getattr(value, f.name) for f in dataclasses.fields(value)})
    if isinstance(value, dict):
        return _plain(list(value.items()))
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, complex):
        return [_plain(value.real), _plain(value.imag)]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _repr_1_0(value: Any) -> str:
    if names := _FIELDS_1_0.get(type(value).__name__, "").split():
        if _changed_fields(value).keys() - names:
            raise _NewerThan10
        fields = ", ".join(f"{name}={_repr_1_0(getattr(value, name))}" for name in names)
        return f"{type(value).__name__}({fields})"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {_repr_1_0(it)}" for key, it in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_repr_1_0, value))}]"
    if isinstance(value, tuple):
        return f"({', '.join(map(_repr_1_0, value))}{',' * (len(value) == 1)})"
    return repr(value)
