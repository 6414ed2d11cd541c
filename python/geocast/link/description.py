# SPDX-License-Identifier: GPL-3.0-or-later
"""The Link class and its file."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from .._files import read_toml, write_text
from .._values import naming, versioned
from ..errors import InputError
from . import framing
from .geometry import SPEED_OF_LIGHT, Position, ZoneSize
from .ground import read_place
from .keys import KEYS, MAX_OFFSET_HZ
from .schemes import antenna_indices, scheme_offsets_hz
from .sites import RECEIVER_HEIGHT_M, Plane, Site, read_sites

FILE_VERSION = 1
_MAX_CFO_SHARE = 0.25
_NEEDS_SITE = "needs a link file with a [[site]], which says where the array stands"
_TOKEN_KEYS = ("focus", "zone_size", "code_rate")


class Slot(NamedTuple):
    """One turn in the round-robin: the antenna that sends it, and on which offset."""

    antenna: int
    offset_hz: int


@dataclasses.dataclass(frozen=True, kw_only=True)
class Link:
    """An array, a waveform and a target. The defaults are the paper's link.

    The fields are the keys of a link file and the flags of ``geocast``, in hertz, metres, degrees,
    decibels and, for ``spacing`` and ``positions``, wavelengths. Each also takes text, such as
    ``"3.6 GHz"``. An impossible link raises InputError.
    """

    antennas: int = None  # type: ignore[assignment]  # Settled by __post_init__.
    offsets: str | Sequence[float] = "alt-log"
    offset_step: float = 1e6
    log_base: float = 1.2
    carrier: float = 3.6e9
    symbol_rate: float = 50e6
    sps: int = 2
    pulse: str = "rect"
    spacing: float = 0.75
    modulation: str = "16qam"
    target: Position = Position(100.0, -15.0)  # noqa: RUF009
    snr: float = 25.0
    ber_threshold: float = 1e-3
    positions: Sequence[float] | None = None
    slot_antennas: Sequence[int] | None = None
    steering: str = "spherical"
    path_loss: float = 0.0
    max_cfo: float = 0.0
    equalizer_taps: int = 1
    focus: str = "data"
    zone_size: ZoneSize | None = None
    code_rate: str = "1/2"
    receiver_height: float = RECEIVER_HEIGHT_M
    sites: Sequence[Site] = ()

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if field.name in KEYS and (value is not None or field.default is not None):
                with naming(_spelt(field.name)):
                    object.__setattr__(self, field.name, KEYS[field.name].read(value))
        if self.antennas is None:
            with naming("antennas"):
                object.__setattr__(self, "antennas", KEYS["antennas"].read(self._implied_antennas))
        self._settle_focus()
        self._settle_sites()
        with naming("slot-antennas"):
            self._check_slot_antennas()
        with naming("offsets"):
            self._check_offsets()
        with naming("positions"):
            self._check_positions()
        if self.max_cfo > (most := _MAX_CFO_SHARE * self.symbol_rate):
            raise InputError(f"max-cfo: must be at most a quarter of the symbol rate, {most:g} Hz")

    @classmethod
    def load(cls, path: str | Path, **overrides: Any) -> Link:
        """Read a link file. Keyword arguments override its keys."""
        table = read_toml(path)
        with naming(path):
            keys = versioned(table, [*map(_spelt, KEYS), "site"], FILE_VERSION)
            return cls._from_stored(keys, **overrides)

    @classmethod
    def _from_stored(cls, keys: Mapping[str, Any], **overrides: Any) -> Link:
        named = {key.replace("-", "_"): value for key, value in keys.items()}
        named["sites"] = named.pop("site", ())
        return cls(**named | overrides)

    def save(self, path: str | Path) -> None:
        """Write the link file, atomically."""
        write_text(path, self.to_toml())

    def to_toml(self) -> str:
        """Return the text of the link file."""
        values = {"version": FILE_VERSION} | self._stored_keys()
        sites = values.pop("site", [])
        return "\n[[site]]\n".join(map(_toml_lines, [values, *sites]))

    def _stored_keys(self) -> dict[str, Any]:
        """The keys to store. Those that a link does not use are left out, so 1.0 can read it."""
        unused = [*(_TOKEN_KEYS if self.focus == "data" else ()), "receiver_height"]
        keys = {name: getattr(self, name) for name in KEYS if name not in unused}
        if self.sites:
            place = read_place(self.target)
            keys["target"] = str(place) if place else self.target
            keys["receiver_height"] = self.receiver_height
            keys["site"] = [site._stored_keys() for site in self.sites]
        return keys

    def replace(self, **changes: Any) -> Link:
        """Return a checked copy with some keys changed."""
        return dataclasses.replace(self, **changes)

    def locate(self, position: object, site: int | str = 0) -> Position:
        """Return the range and angle at which a site (default: the first) sees a position.

        A position is range and angle from the first site, ``"55E,70N"`` or ``"geo:LAT,LON"``.
        """
        if not self.sites and site == 0:
            if isinstance(position, Position):  # Perhaps one that a link with sites has located.
                return Position.parse(tuple(position))
            if (place := read_place(position)) is None:
                return Position.parse(position)
            raise InputError(f"{place} {_NEEDS_SITE}")
        return self.plane.locate(position, self.plane.site_number(site))

    def for_site(self, site: int | str) -> Link:
        """Return the link of one site's array alone, with the target as that array sees it."""
        return self.replace(sites=(), target=tuple(self.locate(self.target, site)))

    @cached_property
    def plane(self) -> Plane:
        """The ground that the sites stand on."""
        if not self.sites:
            raise InputError(_NEEDS_SITE)
        return Plane(tuple(self.sites), self.receiver_height)

    @cached_property
    def slots(self) -> tuple[Slot, ...]:
        """The slots in sending order. Offsets become whole hertz here and nowhere else.

        A token link has one for each antenna, with no offset: each frame names its own.
        """
        if self.focus == "token":
            return tuple(Slot(n, 0) for n in range(self.antennas))
        offsets = self.offsets
        if isinstance(offsets, str):
            offsets = scheme_offsets_hz(offsets, self.antennas, self.offset_step, self.log_base)
        owners = self.slot_antennas or range(self.antennas)
        return tuple(Slot(n, round(offset)) for n, offset in zip(owners, offsets, strict=True))

    @property
    def offsets_hz(self) -> tuple[int, ...]:
        """The offset of each slot."""
        return tuple(slot.offset_hz for slot in self.slots)

    @property
    def positions_m(self) -> tuple[float, ...]:
        """The place of each antenna along the array, from the reference antenna."""
        scheme = self.offsets if isinstance(self.offsets, str) else "none"
        places = self.positions or [
            n * self.spacing for n in antenna_indices(scheme, self.antennas)
        ]
        return tuple(place * self.wavelength_m for place in places)

    @property
    def wavelength_m(self) -> float:
        return SPEED_OF_LIGHT / self.carrier

    @property
    def sample_rate(self) -> float:
        return self.symbol_rate * self.sps

    @property
    def bits_per_symbol(self) -> int:
        return framing.BITS_PER_SYMBOL[self.modulation]

    @property
    def needs_shared_time(self) -> bool:
        """Whether the zone is bounded in range, and so depends on the receiver's clock."""
        if self.focus == "data":
            return any(self.offsets_hz)
        return self.offsets != "none" and any(self.offsets)

    @property
    def _implied_antennas(self) -> int:
        if self.positions:
            return len(self.positions)
        if self.slot_antennas:
            return max(self.slot_antennas) + 1
        return 4 if isinstance(self.offsets, str) else len(self.offsets)

    def _settle_focus(self) -> None:
        if self.focus == "token":
            object.__setattr__(self, "pulse", "rrc")
        elif self.zone_size is not None:
            raise InputError("zone-size: needs focus token; the offsets size a data link's zone")
        elif self.code_rate != Link.code_rate:
            raise InputError("code-rate: needs focus token; a data link has no error correction")

    def _settle_sites(self) -> None:
        object.__setattr__(self, "sites", read_sites(self.sites))
        if self.sites:
            self.plane.check()
        if len(self.sites) > 1:
            if self.focus != "token":
                raise InputError("site: several sites need focus token")
            object.__setattr__(self, "offsets", "none")  # With no shared time there is no range.
            object.__setattr__(self, "slot_antennas", None)
        with naming("target"):
            for site in reversed(range(max(len(self.sites), 1))):
                target = self.locate(self.target, site)
        object.__setattr__(self, "target", target)

    def _check_slot_antennas(self) -> None:
        if self.slot_antennas is None:
            return
        if isinstance(self.offsets, str) or len(self.offsets) != len(self.slot_antennas):
            raise InputError(f"needs a list of {len(self.slot_antennas)} offsets to go with it")
        if self.slot_antennas[0] != 0:
            raise InputError("the first slot is the reference, so it must be on antenna 0")
        if set(self.slot_antennas) != set(range(self.antennas)):
            raise InputError(f"must name each of antennas 0 to {self.antennas - 1}, and no other")

    def _check_offsets(self) -> None:
        listed = not isinstance(self.offsets, str)
        if self.focus == "token":
            if not listed:
                antenna_indices(str(self.offsets), self.antennas)
            return
        if listed and self.slot_antennas is None and len(self.offsets) != self.antennas:
            raise InputError(
                f"{len(self.offsets)} given for {self.antennas} antennas; give one each, "
                "or say with slot-antennas which antenna sends which"
            )
        if self.offsets_hz[0] != 0:
            raise InputError(
                "the first is the reference antenna's and must be 0; "
                f"subtract {self.offsets_hz[0]} Hz from each and add it to the carrier"
            )
        widest = max(map(abs, self.offsets_hz))
        if widest > MAX_OFFSET_HZ:
            raise InputError(f"{widest:g} Hz is beyond the limit of {MAX_OFFSET_HZ:g} Hz")
        if self.pulse == "rect" and widest >= self.sample_rate / 2:
            raise InputError(
                f"{widest:g} Hz is beyond the Nyquist limit of {self.sample_rate / 2:g} Hz "
                "for the rect pulse; raise sps, lower the offsets or use the rrc pulse"
            )

    def _check_positions(self) -> None:
        if self.positions is None:
            return
        if len(self.positions) != self.antennas:
            raise InputError(f"{len(self.positions)} given for {self.antennas} antennas")
        if self.positions[0] != 0:
            raise InputError("the first is the reference antenna's and must be 0")
        if len(set(self.positions)) != self.antennas:
            raise InputError("two antennas stand in the same place")


def _toml_lines(values: Mapping[str, Any]) -> str:
    return "".join(
        f"{_spelt(name)} = {json.dumps(value, ensure_ascii=False)}\n"
        for name, value in values.items()
        if value is not None
    )


def _spelt(name: str) -> str:
    return name.replace("_", "-")
