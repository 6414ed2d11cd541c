# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel behind the Geocast Array Channel block, where the link has sites."""

from __future__ import annotations

import logging
import threading
from typing import Any

import pmt
from gnuradio import gr

from .._hier import expose_inputs, streams
from .._python_blocks import IN_USE, KeptWhileConnected
from .._sending.addressing import position_in
from ..link import Link, Position
from ..link.ground import read_place
from ..simulation import Channel
from ..simulation._channels.sites import site_numbers
from ..simulation._runs.flowgraph import leg_of
from ..simulation._runs.turns import TakeTurns

_POSITION = pmt.intern("position")
_PATIENCE_S = 0.3
_log = logging.getLogger(__name__)


class SitesChannel(gr.hier_block2):
    """The antennas of one site after another in; what one receiver hears of them out."""

    def __init__(self, link: Link, at: Position, seed: int, channel: Channel) -> None:
        sites = site_numbers(link)
        super().__init__("sites_channel", streams(len(sites) * link.antennas), streams(1))
        each = (channel.conditions(link, at, seed=seed, site=site) for site in sites)
        blocks = [leg_of(link, site, at, seed, own).channel for site, own in enumerate(each)]
        for port in range(len(sites) * link.antennas):
            site, antenna = divmod(port, link.antennas)
            self.connect((self, port), (blocks[site], antenna))
        self._last = blocks[0]
        if len(sites) > 1:
            self._last = TakeTurns(len(sites), patience_s=_PATIENCE_S)
            for site, block in enumerate(blocks):
                self.connect(block, (self._last, site))
        self.connect(self._last, self)
        self._mover = _Mover(blocks, link, at, seed, channel)
        expose_inputs(self, self._mover, "position")

    def change(self, link: Link, at: Position, seed: int, channel: Channel) -> None:
        """Take new parameters. The receiver moves only if the position given is a new one."""
        self._mover.change(link, at, seed, channel)


class _Mover(KeptWhileConnected, gr.basic_block):
    def __init__(
        self, blocks: list[Any], link: Link, at: Position, seed: int, channel: Channel
    ) -> None:
        gr.basic_block.__init__(self, "sites_channel", None, None)
        self._blocks, self._lock = blocks, threading.Lock()
        self._link, self._at, self._seed, self._channel = link, at, seed, channel
        self._given = at  # By the parameters; a message may have replaced it since.
        self.message_port_register_in(_POSITION)
        self.set_msg_handler(_POSITION, self._on_position)
        IN_USE.add(self)

    def change(self, link: Link, at: Position, seed: int, channel: Channel) -> None:
        with self._lock:
            moves = (at, read_place(at)) != (self._given, read_place(self._given))
            self._apply(link, at if moves else self._at, seed, channel)
            self._given = at

    def _on_position(self, message: Any) -> None:
        try:
            with self._lock:
                at = self._link.locate(position_in(self._link, message))
                self._apply(self._link, at, self._seed, self._channel)
        except ValueError as error:
            _log.warning("array_channel: position ignored: %s", error)

    def _apply(self, link: Link, at: Position, seed: int, channel: Channel) -> None:
        changes = [
            {"position": link.locate(at, site), "snr_db": link.snr}
            | channel.conditions(link, at, seed=seed, site=site)
            for site in range(len(self._blocks))
        ]
        for block, conditions in zip(self._blocks, changes, strict=True):
            block.update(**conditions)
        self._link, self._at, self._seed, self._channel = link, at, seed, channel
