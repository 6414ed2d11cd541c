# SPDX-License-Identifier: GPL-3.0-or-later
"""What both kinds of ray file need to read their tables."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from ..._values import naming, number
from ...errors import InputError

FILE_VERSION = 2
MAX_RAYS = 2048
MAX_RECEIVERS = 10_000

T = TypeVar("T")


def each(listed: object, what: str, most: int, read: Callable[[Any], T]) -> tuple[T, ...]:
    """Read a list of tables, or a lone one. An error names the one at fault, counting from 1."""
    listed = [listed] if isinstance(listed, dict) else listed
    if not isinstance(listed, list):
        raise InputError(f"the {what}s are not a list of tables")
    if len(listed) > most:
        raise InputError(f"{len(listed)} {what}s are more than the limit of {most}")
    found = []
    for count, item in enumerate(listed, 1):
        with naming(f"{what} {count}"):
            found.append(read(item))
    return tuple(found)


def entry(table: Mapping[str, Any], key: str, read: Callable[..., T], *limits: Any) -> T:
    """Read a key that must be there."""
    with naming(key):
        if key not in table:
            raise InputError("missing")
        return read(table[key], *limits)


def quantity(table: Mapping[str, Any], key: str, limits: tuple[str, float, float]) -> float:
    """Read a number with its unit, least and most."""
    return entry(table, key, number, *limits)
