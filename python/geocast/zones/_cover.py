# SPDX-License-Identifier: GPL-3.0-or-later
"""The boxes that draw one area, and how well they do."""

from __future__ import annotations

import dataclasses
import math
import secrets
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from shapely.ops import unary_union

from .._values import naming, number, whole
from ..errors import InputError
from ..link import Link, Position
from ..link.framing import burst_symbols
from ..link.ground import PlanePoint
from ..link.token import size_limits
from ._area import Area, polygons_of
from ._boxes import Box, box_of, field_of_beam, footprint
from ._rectangles import Choice, Raster, choose_rectangles
from ._sight import RangeAndSine, TwoSines, check_in_sight

DEFAULT_FIT = 0.9
DEFAULT_FRAMES = 64
MAX_FRAMES = 1024
_LEAST_FIT = 0.5  # Below this, with frames to spare, the shape is finer than the boxes.
_SPILL_COSTS = (1.0, 2.5)  # Of a square metre outside. The higher takes more boxes and fits closer.
_FIT_TOLERANCE = 0.02  # What the rasters can be off by.
_CELLS = 112
_FEWEST_CELLS = 32
_GUARD = 0.1  # Of the narrowest box: what noise blurs an edge by, and no spill must allow for.
_GUARD_TRIES = 4


@dataclasses.dataclass(frozen=True, kw_only=True)
class Cover:
    """The boxes for one area. Its shapes are Shapely's, in metres east and north."""

    link: Link
    area: Area
    served: Any = dataclasses.field(repr=False)
    """Where the message decodes in front of the arrays, with any ghosts."""
    mirror: Any = dataclasses.field(repr=False)
    """Where it also decodes, because a line array cannot tell front from back."""
    warnings: tuple[str, ...]
    _boxes: tuple[Box, ...] = dataclasses.field(repr=False)

    @property
    def frames(self) -> int:
        """That each site sends."""
        return len(self._boxes)

    @property
    def share_served(self) -> float:
        return self.served.intersection(self.area.shape).area / self.area.shape.area

    @property
    def spill_m2(self) -> float:
        """Served outside the shape, the mirror zone apart."""
        return self.served.difference(self.area.shape).area

    @property
    def fit(self) -> float:
        """Intersection over union of the shape and what is served."""
        return self.share_served / (1 + self.spill_m2 / self.area.shape.area)

    @property
    def air_time_s(self) -> float:
        """Of all sites' frames together."""
        symbols = sum(
            burst_symbols(self.link.for_site(site), len(self.area.message), **beam._asdict())
            for box in self._boxes
            for site, beam in enumerate(box)
        )
        return symbols / self.link.symbol_rate

    def sendings(self, site: int | str = 0, message_id: int | None = None) -> list[dict[str, Any]]:
        """Return the keywords of ``transmitter.send`` for each of a site's frames.

        A receiver delivers the message once for each ``message_id``. Left out, it is a new one;
        but several sites must all give the same.
        """
        site, sites = self.link.plane.site_number(site), len(self.link.sites)
        if message_id is None and sites == 1:
            message_id = secrets.randbits(48)
        own_id = ((message_id or 0) << 16 | self.area.number) % 2**64
        part = {"part": (site, sites)} if sites > 1 else {}
        return [
            {**box[site]._asdict(), "message_id": own_id, "box": count, **part}
            for count, box in enumerate(self._boxes)
        ]

    def send(self, transmitter: Any, *, site: int | str = 0, message_id: int | None = None) -> None:
        """Queue the message once for each box, on a ``transmitter`` or a ``usrp_transmitter``."""
        for keywords in self.sendings(site, message_id):
            transmitter.send(self.area.message, **keywords)


def decodes(cover: Cover, east_m: ArrayLike, north_m: ArrayLike) -> np.ndarray:
    """Return whether the token of any box is right at each place, from the phases of its slots."""
    link = cover.link
    east_m, north_m = np.broadcast_arrays(np.asarray(east_m, float), np.asarray(north_m, float))
    seen = [link.plane.range_and_sine(east_m, north_m, site) for site in range(len(link.sites))]
    result = np.zeros(east_m.shape, bool)
    for box in cover._boxes:
        left = ~result
        for site, (beam, (ranges_m, sines)) in enumerate(zip(box, seen, strict=True)):
            if left.any():
                left[left] = field_of_beam(link, site, beam).decodes(ranges_m[left], sines[left])
        result |= left
    return result


def cover(
    link: Link,
    area: Area,
    *,
    fit: float = DEFAULT_FIT,
    max_frames: int = DEFAULT_FRAMES,
    spill: bool = True,
) -> Cover:
    """Cover an area with few boxes, each of which costs each site a frame.

    It adds boxes until the intersection over union reaches ``fit``, or until there are
    ``max_frames``. Without ``spill`` they all lie inside the shape.
    """
    with naming("fit"):
        fit = number(fit, "", 0.1, 1)
    with naming("max-frames"):
        max_frames = whole(max_frames, 1, MAX_FRAMES)
    _check_link(link)
    with naming(area):
        check_in_sight(link, area.shape)
        for allowed in [None] if spill else _shrunk(link, area.shape):
            choice = _choose(link, area.shape, allowed, fit, max_frames)
            too_fine = choice.fit < min(_LEAST_FIT, fit) and len(choice.rectangles) < max_frames
            if not choice.rectangles or (spill and too_fine):
                raise InputError(f"is finer than the array can draw{_finest(link, area.shape)}")
            result = _assemble(link, area, choice, fit, max_frames)
            if spill or result.spill_m2 <= 1e-9 * area.shape.area:
                return result
        raise InputError(
            "cannot be served without spill, since the array's bearings repeat; `geocast design` "
            "places antennas that have no ghosts"
        )


def _check_link(link: Link) -> None:
    if link.focus != "token":
        raise InputError("zones: need a link with focus token")
    if len(link.plane.sites) == 1 and not link.needs_shared_time:
        raise InputError(
            "zones: one site in bearing alone bounds no area; drop offsets none, or add a site"
        )


def _narrowest_m(link: Link, shape: Any) -> tuple[float, float]:
    """Return the depth and width of the first site's least box at a shape."""
    target = link.locate(PlanePoint(shape.centroid.x, shape.centroid.y))
    least, _ = size_limits(link.for_site(0), Position(*target))
    return least.depth_m, target.range_m * math.radians(least.width_deg)


def _finest(link: Link, shape: Any) -> str:
    depth_m, width_m = _narrowest_m(link, shape)
    depth = f" and {depth_m:.2g} m deep" if link.needs_shared_time else ""
    return f": its least box there is {width_m:.2g} m wide{depth}"


def _shrunk(link: Link, shape: Any) -> Iterator[Any]:
    """Yield the shape within ever wider guards. The rasters can miss a corner or a small hole."""
    guard_m = _GUARD * _narrowest_m(link, shape)[1]
    for attempt in range(_GUARD_TRIES):
        yield shape.buffer(-guard_m * 2**attempt)


def _choose(link: Link, shape: Any, allowed: Any, fit: float, max_frames: int) -> Choice:
    polygons = polygons_of(shape)
    cells = max(round(_CELLS / len(polygons) ** (1 / 3)), _FEWEST_CELLS)
    sight = RangeAndSine if len(link.sites) == 1 else TwoSines
    rasters = [
        Raster(sight(link, (polygon.centroid.x, polygon.centroid.y)), polygon, allowed, cells)
        for polygon in polygons
    ]
    costs = _SPILL_COSTS if allowed is None else _SPILL_COSTS[:1]
    choices = [choose_rectangles(rasters, cost, fit, max_frames) for cost in costs]
    return max(choices, key=lambda each: (min(each.fit, fit), -len(each.rectangles), each.fit))


def _assemble(link: Link, area: Area, choice: Choice, fit: float, max_frames: int) -> Cover:
    boxes = tuple(box_of(link, *rectangle) for rectangle in choice.rectangles)
    fronts, mirrors, ghosts = zip(*(footprint(link, box) for box in boxes), strict=True)
    served = unary_union(fronts)
    warnings = []
    reached = served.intersection(area.shape).area / served.union(area.shape).area
    if reached < fit - _FIT_TOLERANCE:
        cause = f"{max_frames} frames fit" if max_frames > 1 else "1 frame fits"
        cause = cause if len(boxes) == max_frames else "its boxes fit"
        warnings.append(f"{area}: {cause} it to {reached:.0%}, not {fit:.0%}")
    if missed := sum(not part.intersects(served) for part in polygons_of(area.shape)):
        warnings.append(f"{area}: nothing serves {missed} of its polygons")
    if any(ghosts) and any(not part.intersects(area.shape) for part in polygons_of(served)):
        warnings.append(
            f"{area}: the array's bearings repeat, so it also decodes in ghost zones; "
            "`geocast design` places antennas that have none"
        )
    return Cover(
        link=link,
        area=area,
        served=served,
        mirror=unary_union(mirrors),
        warnings=tuple(warnings),
        _boxes=boxes,
    )
