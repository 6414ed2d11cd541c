# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel behind the Geocast Array Channel block."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

from ..link import Link, Position
from ..simulation import Channel


def channel_conditions(
    link: Link, position: Position | None, seed: int, fields: Mapping[str, Any]
) -> dict[str, Any]:
    """Return every keyword of ``array_channel.update``, from the fields of a ``Channel``."""
    at = link.target if position is None else Position.parse(position)
    channel = Channel(**{**fields, "rays": fields.get("rays") or ()})
    return {"position": at, "snr_db": link.snr, **channel.conditions(link, at, seed=seed)}


def _channel_of_block(block: Mapping[str, Any]) -> dict[str, Any]:
    """Return the conditions while the flowgraph is being edited."""
    fields = {field.name: block[field.name] for field in dataclasses.fields(Channel)}
    return channel_conditions(block["link"], block["position"], block["seed"], fields)
