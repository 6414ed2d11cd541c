# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that take a position. C++ knows only range and angle, so the link reads the rest."""

from __future__ import annotations

from typing import Any

from ..link import Link, Position, Time
from ._blocks import array_channel as _compiled_array_channel
from ._blocks import frame_encoder as _compiled_frame_encoder
from ._blocks import sdf_precoder as _compiled_sdf_precoder


class frame_encoder(_compiled_frame_encoder):
    __doc__ = _compiled_frame_encoder.__doc__

    def __init__(self, link: Link, *, start_time: Time | float | str = 0) -> None:
        super().__init__(link, start_time=start_time)
        self._link = link

    def set_target(self, target: Position | str) -> None:
        """Give this target to the PDUs sent from now on that name none."""
        super().set_target(self._link.locate(target))


class sdf_precoder(_compiled_sdf_precoder):
    __doc__ = _compiled_sdf_precoder.__doc__

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._link = link

    def set_target(self, target: Position | str) -> None:
        """Move the zone."""
        super().set_target(self._link.locate(target))


class array_channel(_compiled_array_channel):
    __doc__ = _compiled_array_channel.__doc__

    def __init__(
        self, link: Link, position: Position | str | None = None, *, seed: int = 0, **kwargs: Any
    ) -> None:
        at = None if position is None else link.locate(position)
        super().__init__(link, at, seed=seed, **kwargs)
        self._link = link

    def update(self, **kwargs: Any) -> None:
        """Change the position or other conditions, from the next burst on."""
        if "position" in kwargs:
            kwargs["position"] = self._link.locate(kwargs["position"])
        super().update(**kwargs)
