# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter and the receiver that simulations, files and radios all use."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import pmt
from gnuradio import gr

from . import bindings
from ._pdus import make_pdu, token_options
from .bindings._blocks import FrameQueue
from .bindings._on_frame import Owned
from .link import Link, Position, Time


def streams(count: int) -> gr.io_signature:
    """Return the signature of so many complex streams."""
    return gr.io_signature(count, count, gr.sizeof_gr_complex if count else 0)


def expose_inputs(hier: gr.hier_block2, block: gr.basic_block, *ports: str) -> None:
    """Make message inputs of an inner block the hier block's own, without GNU Radio's leak."""
    for port in ports:
        hier.message_port_register_hier_in(port)
        bindings.connect_own_port(hier.to_basic_block(), port, block.to_basic_block(), True)


def expose_outputs(hier: gr.hier_block2, block: gr.basic_block, *ports: str) -> None:
    """Make message outputs of an inner block the hier block's own, without GNU Radio's leak."""
    for port in ports:
        hier.message_port_register_hier_out(port)
        bindings.connect_own_port(hier.to_basic_block(), port, block.to_basic_block(), False)


class transmitter(gr.hier_block2):
    """PDUs in, one stream of timed bursts for each antenna out.

    Message ports: ``pdus`` and ``target`` in, ``dropped`` out. Bursts follow each other from
    ``start_time`` on, unless a PDU asks for a later time.
    """

    def __init__(self, link: Link, *, start_time: Time | float | str = 0) -> None:
        super().__init__("geocast_transmitter", streams(0), streams(link.antennas))
        self._link = link
        self._encoder = bindings.frame_encoder(link, start_time=start_time)
        self._precoder = bindings.sdf_precoder(link)
        self._upconverter = bindings.multi_if_upconverter(link)
        self.connect(self._encoder, self._precoder, self._upconverter)
        for antenna in range(link.antennas):
            self.connect((self._upconverter, antenna), (self, antenna))
        expose_inputs(self, self._encoder, "pdus", "target")
        expose_outputs(self, self._encoder, "dropped")

    def send(
        self,
        payload: bytes | str | pmt.pmt_base,
        *,
        target: Position | str | None = None,
        time: Time | None = None,
        sounding: bool = False,
        timeout_s: float | None = None,
        zone_size: Sequence[float] | None = None,
        message_id: int | None = None,
        box: int | None = None,
        part: tuple[int, int] | None = None,
    ) -> bool:
        """Queue 1 to 4096 bytes, text as UTF-8, or a PDU.

        ``target`` steers this frame alone, and it leaves no earlier than ``time``. While the queue
        is full the call waits; it returns False if ``timeout_s`` runs out first.

        The rest is for token links. ``zone_size`` holds for this frame alone. A receiver delivers
        the frames of one ``message_id`` once. ``part`` is (number, count) of the sites whose frames
        a receiver must join, and it joins only those of one ``box``.
        """
        of_token = token_options(
            self._link, zone_size=zone_size, message_id=message_id, box=box, part=part
        )
        at = None if target is None else self._link.locate(target)
        pdu = make_pdu(payload, target=at, time=time, sounding=sounding, **of_token)
        return self._encoder.send(pdu, timeout_s=timeout_s)

    def finish(self) -> None:
        """End the streams after the frames already queued, so that the flowgraph can end."""
        self._encoder.finish()

    def set_target(self, target: Position | str) -> None:
        """Move the zone, for the messages sent from now on."""
        self._encoder.set_target(target)

    def set_calibration(self, gains: Sequence[complex], delays_s: Sequence[float]) -> None:
        """Undo the measured gain and delay of each transmit chain, from the next frame on."""
        self._precoder.set_calibration(gains, delays_s)


class receiver(gr.hier_block2):
    """Samples with ``rx_time`` tags in, checked PDUs out.

    Message ports: ``pdus`` for delivered data; ``reports`` and ``symbols`` for every frame heard.
    ``on_frame`` is called with each Frame in the receiver's thread, and the stream waits for it.
    The receiver uses the link's waveform alone, never its target.
    """

    def __init__(
        self, link: Link, *, on_frame: Callable[[bindings.Frame], object] | None = None
    ) -> None:
        super().__init__("geocast_receiver", streams(1), streams(0))
        needs_python = on_frame is not None and not isinstance(on_frame, FrameQueue)
        self._on_frame = Owned(on_frame) if needs_python else on_frame
        self._sampler = bindings.frame_sampler(link)
        if link.focus == "token":  # Its equaliser has work enough for a thread of its own.
            self._decoder = bindings.frame_decoder(link, on_frame=self._on_frame)
            self.connect(self, self._sampler, bindings.sdf_equalizer(link), self._decoder)
        else:
            self._decoder = bindings.frame_decoder._with_equalizer(link, self._on_frame)
            self.connect(self, self._sampler, self._decoder)
        expose_outputs(self, self._decoder, "pdus", "reports", "symbols")

    def status(self) -> dict[str, int]:
        """Return counts of frames: ``lost_frames`` were missed or spoilt where samples were
        dropped, ``unknown_frames`` have a format newer than this release, and ``swapped_frames``
        came with I and Q swapped."""
        return {
            "lost_frames": self._decoder.lost_frames(),
            "swapped_frames": self._sampler.swapped_frames(),
            "unknown_frames": self._sampler.unknown_frames(),
        }
