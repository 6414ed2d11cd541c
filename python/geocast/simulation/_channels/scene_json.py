# SPDX-License-Identifier: GPL-3.0-or-later
"""Ray files in JSON: a ray tracer's paths as it gives them, in the coordinates of its scene."""

from __future__ import annotations

import cmath
import json
import math
from pathlib import Path
from typing import Any, NamedTuple

from ..._values import check_version, items, naming, number, whole
from ...errors import InputError
from ...link import SPEED_OF_LIGHT, Position, Ray
from .ray_tables import FILE_VERSION, MAX_RAYS, MAX_RECEIVERS, each, entry, quantity
from .traced import Echo, ReceiverSet, TracedReceiver

MAX_BYTES = 64 << 20
_ANGLE = ("deg", -360, 360)
_GAIN = ("", -1e6, 1e6)
_PATH_KEYS = {
    "delay_s": ("s", 0, 1),
    "gain_re": _GAIN,
    "gain_im": _GAIN,
    "aod_deg": _ANGLE,
    "zod_deg": ("deg", 0, 180.001),
    "aoa_deg": _ANGLE,
    "zoa_deg": ("deg", 0, 180.001),
}
_DELAY_TOLERANCE_M = 0.5  # Positions come rounded.


class _Mast(NamedTuple):
    position_m: list[float]
    broadside_deg: float
    carrier_hz: float


class _Path(NamedTuple):
    delay_s: float
    gain: complex  # Without the phase of the delay.
    angle_deg: float
    arrival_deg: float
    elevation_deg: float
    bounces: int


def is_json(path: str | Path) -> bool:
    """Tell by the name, or else by a brace at the start, which TOML cannot have."""
    if Path(path).suffix.lower() == ".json":
        return True
    # A pipe can be read only once.
    return (
        Path(path).is_file()
        and _read(path, 64).lstrip(b"\0\xef\xbb\xbf\xfe\xff \t\r\n")[:1] == b"{"
    )


def load_scene(path: str | Path) -> ReceiverSet:
    data = _read(path, MAX_BYTES + 1)
    with naming(path):
        if len(data) > MAX_BYTES:
            raise InputError(f"larger than the limit of {MAX_BYTES >> 20} MiB")
        try:
            scene = _table(json.loads(data))
        except (json.JSONDecodeError, UnicodeDecodeError, RecursionError) as error:
            raise InputError(f"not JSON in Unicode, or cut short: {error}") from None
        check_version(scene.get("version", FILE_VERSION), FILE_VERSION)
        if not scene.get("receivers"):
            raise InputError("has no receivers")
        mast = _Mast(
            entry(scene, "tx_position_m", _point_m),
            quantity(scene, "suggested_broadside_azimuth_deg", _ANGLE),
            quantity(scene, "frequency_hz", ("Hz", 1e3, 1e12)),
        )
        return ReceiverSet(
            each(scene["receivers"], "receiver", MAX_RECEIVERS, lambda it: _receiver(it, mast))
        )


def _read(path: str | Path, count: int) -> bytes:
    try:
        with Path(path).open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _table(value: object) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError("not a table of keys")
    return value


def _point_m(value: object) -> list[float]:
    if len(parts := items(value)) != 3:
        raise InputError("a place is [x, y, z]")
    return [number(part, "m", -1e9, 1e9) for part in parts]


def _path(table: object, mast: _Mast) -> _Path:
    given = _table(table)
    delay_s, real, imag, aod, zod, aoa, zoa = (quantity(given, *key) for key in _PATH_KEYS.items())
    # A line array sees only the angle of a cone about its axis.
    sine = math.sin(math.radians(zod)) * math.sin(math.radians(aod - mast.broadside_deg))
    return _Path(
        delay_s,
        complex(real, imag),
        math.degrees(math.asin(sine)),
        aoa - mast.broadside_deg,
        90 - zoa,
        entry(given, "bounces", whole, 0),
    )


def _receiver(table: object, mast: _Mast) -> TracedReceiver:
    given = _table(table)
    place_m = entry(given, "rx_position_m", _point_m)
    x, y, height_m = (it - origin for it, origin in zip(place_m, mast.position_m, strict=True))
    level_m = complex(x, y) * cmath.rect(1, -math.radians(mast.broadside_deg))
    range_m = math.hypot(x, y, height_m)
    listed = entry(given, "paths", lambda it: it)
    paths = list(each(listed, "path", MAX_RAYS, lambda it: _path(it, mast)))
    if any(SPEED_OF_LIGHT * path.delay_s < range_m - _DELAY_TOLERANCE_M for path in paths):
        raise InputError("a path is faster than light; delay_s is the whole time of flight")

    direct = next((path for path in paths if path.bounces == 0 and path.gain), None)
    if direct:
        paths.remove(direct)
        at = Position.parse((SPEED_OF_LIGHT * direct.delay_s, direct.angle_deg))
        free_gain = direct.gain
    else:
        angle_deg = math.degrees(math.atan2(level_m.imag, math.hypot(level_m.real, height_m)))
        at = Position.parse((range_m, angle_deg))
        free_gain = SPEED_OF_LIGHT / mast.carrier_hz / (4 * math.pi * range_m)

    def echo(path: _Path) -> Echo:
        delay_s = max(path.delay_s - at.range_m / SPEED_OF_LIGHT, 0)
        gain = path.gain / free_gain * cmath.rect(1, -2 * math.pi * mast.carrier_hz * delay_s)
        # A receiver behind the array stands for its mirror image in front.
        arrival_deg = path.arrival_deg if level_m.real >= 0 else 180 - path.arrival_deg
        return Echo(Ray(delay_s, path.angle_deg, gain), arrival_deg, path.elevation_deg)

    return TracedReceiver(at, height_m, 1.0 if direct else 0.0, tuple(map(echo, paths)))
