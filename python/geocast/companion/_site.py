# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter behind the Geocast Transmitter block, where the link has sites."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from typing import Any

from gnuradio import gr

from .._hier import expose_inputs, expose_outputs, streams, transmitter
from .._pdus import make_pdu
from .._sending.addressing import TARGET, addressed, position_in
from .._sending.site import SendingSite
from ..errors import InputError
from ..link import Link, Position, Time
from ..link.framing import burst_symbols
from ..simulation._runs.turns import turn_s
from ._relay import Relay, entry

_log = logging.getLogger(__name__)


class site_transmitter(gr.hier_block2):
    """A ``transmitter`` for one of a link's sites, with the same ports.

    Targets may also be places on the ground. Among several sites it sends its part of each message,
    and pauses for the others' turns; a receiver joins the sites' nth sendings of one text.
    """

    def __init__(
        self, link: Link, site: int | str | None = None, *, start_time: Time | float | str = 0
    ) -> None:
        own = SendingSite(link, site)
        super().__init__("geocast_site_transmitter", streams(0), streams(link.antennas))
        self._core = transmitter(own.array, start_time=start_time)
        self._aim = _Aim(own, Time.parse(start_time))
        self.msg_connect(self._aim, "pdus", self._core, "pdus")
        for antenna in range(link.antennas):
            self.connect((self._core, antenna), (self, antenna))
        expose_inputs(self, self._aim, "pdus", "target")
        expose_outputs(self, self._aim, "dropped")

    def set_target(self, target: Position | str) -> None:
        """Move the zone, for the messages sent from now on."""
        self._aim.set_target(target)

    def set_calibration(self, gains: Sequence[complex], delays_s: Sequence[float]) -> None:
        """Undo the measured gain and delay of each transmit chain, from the next frame on."""
        self._core.set_calibration(gains, delays_s)


class _Aim(Relay):
    """Gives each PDU its target as the site sees it, and its part and turn."""

    def __init__(self, site: SendingSite, start_time: Time) -> None:
        super().__init__("site_transmitter")
        self._site, self._target = site, Position(*site.array.target)
        self._refused = False  # Whether the last target on the port was.
        self._turn = start_time.plus(site.number * turn_s(site.array, 1))
        self.message_port_register_in(TARGET)
        self.set_msg_handler(TARGET, self._on_target)

    def set_target(self, target: Position | str) -> None:
        seen = self._site.locate(target)
        burst_symbols(self._site.array, 1, target=seen)  # It may be unable to make a zone there.
        self._target, self._refused = seen, False

    def _on_target(self, message: Any) -> None:
        try:
            self.set_target(position_in(self._site.array, message))
        except InputError as error:
            self._refused = True
            _log.warning("site_transmitter: target refused: %s", error)

    def _rewrite(self, pdu: Any) -> Iterator[Any]:
        site = self._site
        pdu = addressed(site, pdu, site.counted_id)
        if entry(pdu, "target") is None:
            if self._refused:
                raise InputError("the last target on the port was refused; send a good one")
            pdu = make_pdu(pdu, target=self._target)
        fields = site.check_pdu(pdu)
        if site.part:
            time = max(self._turn, fields["tx_time"] or self._turn)
            pdu = make_pdu(pdu, time=time)
            self._turn = time.plus(
                len(site.link.sites) * turn_s(site.array, fields["payload_bytes"])
            )
        yield pdu
