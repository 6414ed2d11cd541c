# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sounding frame says of its sender. It is all that a calibrator needs to be told."""

from __future__ import annotations

import json
import secrets
import zlib
from typing import NamedTuple

from .._terminal import printable
from ..errors import InputError
from ..link import Link

_VERSION = 1


class Sender(NamedTuple):
    """A transmitter, and one ``run`` of it: a time through which its chains keep their phases."""

    device: str
    run: str

    @classmethod
    def opened(cls, device: str) -> Sender:
        return cls(device, secrets.token_hex(4))

    @property
    def opening(self) -> str:
        """The part of ``run`` that stays until the radio is opened again, as its clock does."""
        return self.run.partition("-")[0]

    def next_run(self) -> Sender:
        return Sender(self.device, f"{self.opening}-{secrets.token_hex(4)}")


def announce(link: Link, sender: Sender, site: str = "") -> bytes:
    """``site`` is the name of the sender's site, if its link has several."""
    fields = {"version": _VERSION, "carrier": link.carrier, "array": _fingerprint(link)}
    fields |= sender._asdict() | ({"site": site} if site else {})
    return json.dumps(fields, separators=(",", ":")).encode()


def announced_site(payload: bytes) -> str:
    """Return the name of the site that sent a sounding, or nothing if it names none."""
    try:
        return printable(json.loads(payload)["site"][:64] + "")
    except (ValueError, TypeError, KeyError, RecursionError):
        return ""


def read_announcement(link: Link, payload: bytes, *, any_array: bool = False) -> Sender:
    """Return the sender, if it sends this link. The payload comes off the air, from anyone.

    ``any_array`` is for a receiver of token frames, which need not know the array.
    """
    try:
        fields = json.loads(payload)
        if fields["version"] != _VERSION:
            raise InputError(
                "the transmitter runs a gr-geocast whose soundings this one cannot read"
            )
        carrier, array = float(fields["carrier"]), fields["array"]
        sender = Sender(*(printable(fields[key][:500] + "")[:1000] for key in Sender._fields))
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        raise InputError("a sounding frame does not name its transmitter") from None
    if carrier != link.carrier or (array != _fingerprint(link) and not any_array):
        raise InputError(
            f"the transmitter {sender.device!r} sends another carrier, pulse, offsets or array; "
            "give both ends the same link"
        )
    return sender


def _fingerprint(link: Link) -> int:
    """Sum up what the estimates rest on. Target and modulation may differ between the ends."""
    micrometres = [round(place * 1e6) for place in link.positions_m]
    return zlib.crc32(json.dumps([link.slots, micrometres, link.pulse]).encode())
