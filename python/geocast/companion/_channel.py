# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel behind the Geocast Array Channel block."""

from __future__ import annotations

import dataclasses
import weakref
from collections.abc import Mapping
from typing import Any

from ..bindings import array_channel
from ..link import Link, Position
from ..simulation import Channel
from ._sites_channel import SitesChannel

# The position that each block's parameters last gave, which a message may have replaced since.
_POSITIONS: weakref.WeakKeyDictionary[Any, Position] = weakref.WeakKeyDictionary()


def channel_conditions(
    link: Link, position: Position | None, seed: int, fields: Mapping[str, Any]
) -> dict[str, Any]:
    """Return every keyword of ``array_channel.update``, from the fields of a ``Channel``."""
    at = link.target if position is None else link.locate(position)
    return {"position": at, "snr_db": link.snr, **_channel(fields).conditions(link, at, seed=seed)}


def _channel(fields: Mapping[str, Any]) -> Channel:
    return Channel(**{**fields, "rays": fields.get("rays") or ()})


def make_channel(
    link: Link, position: Position | None, seed: int, fields: Mapping[str, Any]
) -> Any:
    """Return an ``array_channel`` for ``update_channel`` to change.

    For a link with sites it is a block that holds one for each, and takes all their antennas.
    """
    if link.sites:
        at = link.target if position is None else link.locate(position)
        return SitesChannel(link, at, seed, _channel(fields))
    block = array_channel(link, seed=seed, **channel_conditions(link, position, seed, fields))
    _POSITIONS[block] = block.position()
    return block


def update_channel(
    block: Any, link: Link, position: Position | None, seed: int, fields: Mapping[str, Any]
) -> None:
    """Change the block. Its receiver moves only if the position given is a new one."""
    at = link.target if position is None else link.locate(position)
    if isinstance(block, SitesChannel):
        block.change(link, at, seed, _channel(fields))
        return
    moves = at != _POSITIONS.get(block)
    conditions = channel_conditions(link, at if moves else block.position(), seed, fields)
    if not moves:
        del conditions["position"]
    block.update(**conditions)
    _POSITIONS[block] = at


def _channel_of_block(block: Mapping[str, Any]) -> dict[str, Any]:
    """Return the conditions while the flowgraph is being edited."""
    fields = {field.name: block[field.name] for field in dataclasses.fields(Channel)}
    return channel_conditions(block["link"], block["position"], block["seed"], fields)
