# SPDX-License-Identifier: GPL-3.0-or-later
"""The points of a sweep: what varies, and over which values."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._values import choice, folded, naming, number, whole
from ...errors import InputError
from ...link import Link, Position
from ...link.geometry import MAX_RANGE_M, MIN_RANGE_M
from ...link.ground import PlanePoint, read_place, read_position
from ...link.keys import KEYS
from .._channels.channel import Channel, check_keys_apply
from .._channels.keys import CHANNEL_KEYS, flag_name
from .._runs.calibrate import CalibrationSite
from .._runs.shift import Shift

MAX_POINTS = 1_000_000
MAX_SETTINGS = 10_000
MAX_DRAWS = 1_000_000
_FIXED_PLACES = {"position", "range_m", "angle_deg", "east_m", "north_m"}
PLACES = {*_FIXED_PLACES, "shift"}


def _switch(value: object) -> bool:
    words = {"off": False, "on": True, "no": False, "yes": True, "false": False, "true": True}
    return words[choice(value, words)]


_READERS: dict[str, Callable[[Any], Any]] = {
    "position": read_position,
    "range_m": lambda v: number(v, "m", MIN_RANGE_M, MAX_RANGE_M),
    "angle_deg": lambda v: number(v, "deg", -90, 90),
    "east_m": lambda v: number(v, "m", -MAX_RANGE_M, MAX_RANGE_M),
    "north_m": lambda v: number(v, "m", -MAX_RANGE_M, MAX_RANGE_M),
    "shift": Shift.parse,
    "draw": lambda v: whole(v, 0),
    "calibrate": _switch,
    "calibrate_at": read_position,
    "calibrate_multipath": CHANNEL_KEYS["multipath"].read,
} | {name: key.read for name, key in (KEYS | CHANNEL_KEYS).items()}
# Their values hold commas, so only a semicolon parts two of them.
_LISTS = {
    "position",
    "shift",
    "calibrate_at",
    "target",
    "zone_size",
    "positions",
    "slot_antennas",
} | {name for name in CHANNEL_KEYS if name.startswith("antenna_")}


class Setting(NamedTuple):
    """All that defines a point, but for the receiver's position."""

    link: Link
    channel: Channel
    calibrate: bool
    first_draw: int
    site: CalibrationSite = CalibrationSite()
    aims_in_turn: bool = False  # At each of the ray file's receivers, one in each draw.

    def in_draw(self, draw: int) -> Link:
        """Return the link as it is aimed in that draw."""
        return self.channel._aimed(self.link, draw) if self.aims_in_turn else self.link


class Grid:
    """Every combination of the axes' values, the last axis changing fastest."""

    def __init__(
        self,
        link: Link,
        channel: Channel,
        calibrate: bool,
        vary: Mapping[str, Iterable[Any] | str],
        site: CalibrationSite,
    ) -> None:
        self.axes: dict[str, tuple[Any, ...]] = {}
        self.labels: dict[str, tuple[Any, ...]] = {}
        for typed, values in vary.items():
            self._add_axis(link, _axis_name(typed), values)
        if "position" in self.axes and self.axes.keys() & {"range_m", "angle_deg"}:
            raise InputError("give positions, or vary range and angle, not both")
        if on_plane := self.axes.keys() & {"east_m", "north_m"}:
            if self.axes.keys() & _FIXED_PLACES - on_plane:
                raise InputError("vary east and north, or other positions, not both")
            with naming(flag_name(min(on_plane))):
                link.plane.check()
        fixed = bool(self.axes.keys() & _FIXED_PLACES)
        if fixed and "shift" in self.axes:
            raise InputError("give positions or shifts, not both")
        self.shape = tuple(map(len, self.axes.values()))
        self.size = math.prod(self.shape)

        others = [name for name in self.axes if name not in PLACES]
        places = [name for name in self.axes if name in PLACES]
        if math.prod(len(self.axes[name]) for name in others) > MAX_SETTINGS:
            raise InputError(f"more than {MAX_SETTINGS} combinations, positions aside")
        base = Setting(
            link, channel, calibrate, 0, site, aims_in_turn=not fixed and "target" not in self.axes
        )
        self.settings = [_setting(base, changes) for changes in self._combinations(others)]
        check_keys_apply([setting.channel for setting in self.settings])
        # The number of each point, with a row for each setting and a column for each place.
        order = [list(self.axes).index(name) for name in others + places]
        numbers = np.arange(self.size).reshape(self.shape)
        self.points = numbers.transpose(order).reshape(len(self.settings), -1)

    def values(self, point: int, axes: dict[str, tuple[Any, ...]]) -> dict[str, Any]:
        """Return a point's entry in each of ``axes`` or ``labels``."""
        indices = np.unravel_index(point, self.shape)
        return {name: axis[i] for (name, axis), i in zip(axes.items(), indices, strict=True)}

    def position(self, point: int, link: Link) -> Position:
        """Return where a point's receiver stands while the link is aimed as this one."""
        values, target = self.values(point, self.axes), link.target
        if "east_m" in values or "north_m" in values:
            east_m, north_m = link.plane.point(target)
            return link.locate(
                PlanePoint(values.get("east_m", east_m), values.get("north_m", north_m))
            )
        at = values["shift"].of(target) if "shift" in values else values.get("position", target)
        if "range_m" not in values and "angle_deg" not in values:
            return at  # With its place on the ground, which may lie behind the array.
        return Position(values.get("range_m", at.range_m), values.get("angle_deg", at.angle_deg))

    def _add_axis(self, link: Link, name: str, values: Iterable[Any] | str) -> None:
        room = MAX_POINTS // math.prod(map(len, self.axes.values()))
        with naming(flag_name(name)):
            if name in self.axes:
                raise InputError("varied twice")
            if not isinstance(values, Iterable):
                raise InputError("give a list of values")
            typed = _spelt_out(name, values, room) if isinstance(values, str) else values
            typed = list(itertools.islice(typed, room + 1))
            _check_room(len(typed), room)
            self.axes[name] = tuple(map(_READERS[name], typed))
            if name in ("position", "calibrate_at", "target"):
                self.axes[name] = tuple(map(link.locate, self.axes[name]))
        self.labels[name] = tuple(map(_label, self.axes[name]))
        if name == "rays":
            self.labels[name] = tuple(
                f"set {count}" if isinstance(rays, tuple | list) else str(rays)
                for count, rays in enumerate(typed, 1)
            )

    def _combinations(self, names: list[str]) -> Iterable[dict[str, Any]]:
        for values in itertools.product(*(self.axes[name] for name in names)):
            yield dict(zip(names, values, strict=True))


def _axis_name(typed: str) -> str:
    """Take the flag's name, or the field's with its unit."""
    exact = {folded(name): name for name in _READERS}
    flags = {flag_name(name): name for name in _READERS}
    return exact.get(folded(typed)) or flags[choice(typed, flags, "key to vary")]


def _check_room(count: int, room: int) -> None:
    if not count:
        raise InputError("has no values")
    if count > room:
        raise InputError(f"makes more points than the limit of {MAX_POINTS}")


def _spelt_out(name: str, text: str, room: int) -> list[Any]:
    """Read ``A,B``, ``A;B``, ``FIRST:LAST:COUNT`` or ``FIRST:LAST:COUNT:log``."""
    if ":" not in text or name == "rays" or "geo:" in text.lower():
        mark = ";" if ";" in text or name in _LISTS else ","
        return [item.strip() for item in text.split(mark) if item.strip()]
    parts = text.split(":")
    logarithmic = folded(parts[-1]) == "log"
    if len(parts) != 3 + logarithmic:
        raise InputError("a span is FIRST:LAST:COUNT, or FIRST:LAST:COUNT:log")
    first, last = map(_READERS[name], parts[:2])
    if not (is_number(first) and is_number(last)):
        raise InputError("has no span; list its values")
    with naming("the COUNT of FIRST:LAST:COUNT"):
        count = whole(parts[2], 2)
    _check_room(count, room)
    # Rounded, so that the values are those that one would type.
    if logarithmic:
        if first * last <= 0:
            raise InputError("a logarithmic span cannot reach or cross zero")
        return [float(f"{value:.12g}") for value in np.geomspace(first, last, count)]
    digits = 12 - math.floor(math.log10(max(abs(first), abs(last)) or 1))
    inner = np.linspace(first, last, count)[1:-1].tolist()
    return [first, *(round(value, digits) + 0.0 for value in inner), last]


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _label(value: Any) -> Any:
    """Return a number, a truth value or text that reads back as the value."""
    if place := isinstance(value, Position) and read_place(value):
        return str(place)
    if isinstance(value, tuple):
        return ",".join(f"{part:.12g}" if is_number(part) else "" for part in value)
    return str(value).strip("()") if isinstance(value, complex) else value


def _setting(base: Setting, changes: dict[str, Any]) -> Setting:
    link_keys = {name: value for name, value in changes.items() if name in KEYS}
    channel_keys = {name: value for name, value in changes.items() if name in CHANNEL_KEYS}
    if link_keys.keys() & {"positions", "slot_antennas"} or (
        isinstance(link_keys.get("offsets"), tuple)
    ):
        link_keys.setdefault("antennas", None)  # A list says how many there are.
    if link_keys.get("focus") == "data":  # So that one sweep can compare both forms.
        link_keys |= {"zone_size": None, "code_rate": Link.code_rate}
    channel = base.channel.replace(**channel_keys) if channel_keys else base.channel
    site = CalibrationSite(
        changes.get("calibrate_at", base.site.at),
        changes.get("calibrate_multipath", base.site.multipath),
    )
    return Setting(
        base.link.replace(**link_keys) if link_keys else base.link,
        channel,
        changes.get("calibrate", base.calibrate or any(site)),
        changes.get("draw", 0),
        site,
        base.aims_in_turn and channel._aims_in_turn(base.link),
    )
