# SPDX-License-Identifier: GPL-3.0-or-later
"""A message with a shape, into one PDU for each box that draws the shape."""

from __future__ import annotations

import dataclasses
import json
import logging
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pmt

from .._pdus import make_pdu
from .._sending.site import SendingSite
from .._values import choice, folded, naming
from ..errors import InputError
from ..link import Link
from ._link import file_or_example
from ._relay import Relay, entry

if TYPE_CHECKING:
    from ..zones import Area, Cover

_REMEMBERED_SHAPES = 256
_log = logging.getLogger(__name__)


class zone_boxes(Relay):
    """Turns each PDU into those of the boxes that draw its zone, for one site's transmitter.

    The metadata's ``zone`` is GeoJSON, or the name of a feature of the file ``zones``. A PDU
    without it starts one round of that file's own messages; with no file either, it is dropped. The
    other keywords are those of ``zones.cover``. Ports: ``pdus`` in; ``pdus`` and ``dropped`` out.
    """

    def __init__(
        self,
        link: Link,
        zones: str | Path | None = None,
        *,
        site: int | str | None = None,
        fit: float = 0.9,
        max_frames: int = 64,
        spill: bool = True,
    ) -> None:
        from ..zones import load  # SciPy would slow the start of Companion itself.

        self._link, self._site = link, SendingSite(link, site)
        if link.focus != "token" or not link.plane.is_geographic:
            raise InputError("zones: need focus token, and the first site's `at` as geo:LAT,LON")
        self._options: dict[str, Any] = {"fit": fit, "max_frames": max_frames, "spill": spill}
        self._of_file = list(map(self._cover, load(file_or_example(zones), link))) if zones else []
        self._drawn: dict[bytes, Cover] = {}
        super().__init__("zone_boxes")

    def _rewrite(self, pdu: Any) -> Iterator[Any]:
        for key in ("target", "zone_size", "sounding", "part", "box"):
            if (value := entry(pdu, key)) is not None and not pmt.eq(value, pmt.PMT_F):
                raise InputError(f"{key}: cannot go with a zone")
        if (zone := entry(pdu, "zone")) is not None:
            message = bytes(pmt.u8vector_elements(pmt.cdr(pdu)))
            covers = [
                dataclasses.replace(cover, area=dataclasses.replace(cover.area, message=message))
                for cover in self._covers_of(zone)
            ]
        elif not (covers := self._of_file):
            raise InputError("its metadata has no `zone`, and this block has no zones file")
        metadata = pmt.dict_delete(pmt.car(pdu), pmt.intern("zone"))
        for payload, keywords in self._site.frames(covers, _message_id(pdu)):
            yield make_pdu(pmt.cons(metadata, pmt.cdr(make_pdu(payload))), **keywords)

    def _covers_of(self, zone: Any) -> list[Cover]:
        if pmt.is_symbol(zone):
            text = pmt.symbol_to_string(zone).encode()
        elif pmt.is_u8vector(zone):
            text = bytes(pmt.u8vector_elements(zone))
        else:
            raise InputError("zone: must be text, as a symbol or a vector of bytes")
        names = [cover.area.name for cover in self._of_file if cover.area.name]
        if names and b"{" not in text[:64]:
            name = choice(text.decode(errors="replace"), names, "zone")
            return [cover for cover in self._of_file if cover.area.name == name]
        if text not in self._drawn:
            with naming("zone"):
                self._drawn[text] = self._cover(_area_of(text, self._link))
            if len(self._drawn) > _REMEMBERED_SHAPES:
                del self._drawn[next(iter(self._drawn))]
        return [self._drawn[text]]

    def _cover(self, area: Area) -> Cover:
        from ..zones import cover

        result = cover(self._link, area, **self._options)
        for warning in result.warnings:
            _log.warning("zone_boxes: %s", warning)
        return result


def _message_id(pdu: Any) -> int | None:
    if (value := entry(pdu, "message_id")) is None:
        return None
    if not (pmt.is_integer(value) or pmt.is_uint64(value)):
        raise InputError("message_id: must be a whole number")
    return pmt.to_python(value)


def _area_of(text: bytes, link: Link) -> Area:
    """Return all the shapes of some GeoJSON as one. Here a geometry may be bare."""
    from shapely.ops import unary_union

    from ..zones import load
    from ..zones._geojson import MAX_BYTES

    if len(text) > MAX_BYTES:
        raise InputError(f"larger than the limit of {MAX_BYTES >> 20} MiB")
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not JSON: {error}") from None
    if not isinstance(document, dict):
        raise InputError("not GeoJSON")
    if (kind := folded(document.get("type"))) not in ("feature", "featurecollection"):
        document = {"type": "Feature", "geometry": document, "crs": document.get("crs")}
    features = document.get("features") if kind == "featurecollection" else [document]
    for feature in features if isinstance(features, list) else ():
        if isinstance(feature, dict):  # The PDU brings the message.
            given = feature.get("properties")
            own = given.items() if isinstance(given, Mapping) else ()
            others = {key: value for key, value in own if folded(key) != "message"}
            feature["properties"] = others | {"message": "-"}
    areas = load(document, link)
    return dataclasses.replace(areas[0], shape=unary_union([area.shape for area in areas]))
