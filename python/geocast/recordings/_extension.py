# SPDX-License-Identifier: GPL-3.0-or-later
"""The ``geocast`` extension of SigMF: the link of a recording, and its clock's correction."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import Any

from .._values import folded, keyed
from ..errors import InputError
from ..link import Link
from ..link.keys import KEYS

VERSION = (1, 1, 0)
CLOCK_OFFSET = "geocast:clock_offset_s"
SITE = "geocast:site"
CORRECTED = ", clock corrected"
"""Ends ``core:hw``, so that no calibration of the radio fits the recording, in any release."""

_LINK = "geocast:link"
_STORED_KEYS = (*KEYS, "site")
_log = logging.getLogger(__name__)


def describe(link: Link) -> dict[str, Any]:
    """Return the extension's part of the global object."""
    extension = {"name": "geocast", "version": _dotted(VERSION), "optional": True}
    return {"core:extensions": [extension], _LINK: link._stored_keys()}


def corrected_name(device: str | None) -> str:
    return (device or "unknown").removesuffix(CORRECTED) + CORRECTED


def read_link(path: Path, top: dict[str, Any]) -> Link | None:
    """Return as much of the stored link as this release knows. The samples never depend on it."""
    if (version := _version(top)) and version > VERSION:
        _log.warning(
            "%s has version %s of the geocast extension, and this release knows %s; "
            "reading what it can",
            *(path, _dotted(version), _dotted(VERSION)),
        )
    if (table := top.get(_LINK)) is None:
        return None
    try:
        if isinstance(table, dict):
            known = set(map(folded, _STORED_KEYS))
            if unknown := [key for key in table if folded(key) not in known]:
                _log.warning(
                    "%s: %s: ignoring unknown keys: %.200s", path, _LINK, ", ".join(unknown)
                )
            table = {key: value for key, value in table.items() if folded(key) in known}
        return Link._from_stored(keyed(table, _STORED_KEYS))
    except InputError as error:
        _log.warning("%s: ignoring %s: %s", path, _LINK, error)
        return None


def is_declared(top: dict[str, Any]) -> bool:
    """Whether gr-geocast wrote the recording."""
    return _version(top) is not None


def _version(top: dict[str, Any]) -> tuple[int, ...] | None:
    extensions = top.get("core:extensions")
    for extension in extensions if isinstance(extensions, list) else ():
        if isinstance(extension, dict) and extension.get("name") == "geocast":
            parts = str(extension.get("version")).removeprefix("v").split(".")[:3]
            return tuple(int(part) for part in parts if part.isdecimal() and len(part) < 9)
    return None


def _dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))
