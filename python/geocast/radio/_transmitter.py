# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter on a coherent USRP array."""

from __future__ import annotations

import dataclasses
import logging
import secrets
import threading
from pathlib import Path
from typing import Any

import pmt
from gnuradio import blocks, gr

from .._calibration.announcement import Sender, announce
from .._calibration.results import ArrayCalibration
from .._hier import expose_inputs, expose_outputs, streams, transmitter
from .._pdus import payload_bytes
from .._python_blocks import IN_USE
from .._values import naming, number
from ..errors import InputError
from ..link import Link, Position, Time
from ..link.framing import frame_symbols
from ._device import Usrp
from ._level import HEADROOM, drive_level
from ._ports import Input, RadioEvents, to_dict
from ._scheduler import MAX_LEAD_S, Request, Scheduler
from ._watch import FileWatch

_log = logging.getLogger(__name__)


class usrp_transmitter(gr.hier_block2):
    """Sends messages as timed bursts from one USRP channel for each antenna.

    ``device`` is UHD's device arguments, for all boards together. ``reference`` is ``internal``,
    ``external`` or ``gpsdo``, for both frequency and time. Bursts are scheduled ``lead_s`` ahead,
    and further after a fault. A sounding frame for calibration goes out every
    ``sounding_interval_s``, or never if that is 0. ``calibration_file`` need not exist yet: it is
    read whenever it changes. A radio that cannot do what is asked raises InputError.

    Message inputs: ``pdus``, dropped with a warning when the queue is full and ended by PMT_EOF;
    ``target``; and ``calibration``, from a calibrator's ``array`` port. Message output: ``status``,
    as ``status()`` returns it, after each fault and change of calibration.
    """

    def __init__(
        self,
        link: Link,
        device: str,
        *,
        reference: str = "internal",
        gain_db: float = 0.0,
        antenna: str = "",
        subdev: str = "",
        lo_offset_hz: float | None = None,
        lead_s: float = 0.1,
        sounding_interval_s: float = 0.1,
        calibration_file: str | Path | None = None,
    ) -> None:
        super().__init__("usrp_transmitter", streams(0), streams(0))
        with naming("lead"):
            lead_s = number(lead_s, "s", 1e-3, MAX_LEAD_S)
        self._link = link
        self._usrp = Usrp(
            link,
            device,
            transmits=True,
            reference=reference,
            gain_db=gain_db,
            antenna=antenna,
            subdev=subdev,
            lo_offset_hz=lo_offset_hz,
        )
        self._sender = Sender(self._usrp.name, secrets.token_hex(4))
        self._watch = FileWatch(calibration_file) if calibration_file else None
        self._calibration: ArrayCalibration | None = None
        self._told_of_age = False
        self._calibrating = threading.RLock()
        self._scheduler = Scheduler(
            link,
            now=self._usrp.now,
            transmit=self._transmit,
            sounding=lambda: announce(link, self._sender),
            idle=self._mind_calibration,
            ended=self._end,
            lead_s=lead_s,
        )
        self.set_sounding_interval(sounding_interval_s)
        self._core = transmitter(link, start_time=self._scheduler.origin)
        self._connect()
        IN_USE.add(self)

    def send(
        self, payload: bytes | str, *, target: Position | None = None, time: Time | None = None
    ) -> None:
        """Queue a message, waiting while the queue is full. ``time`` is "not before"."""
        self._scheduler.put(self._request(payload, target, time), wait=True)

    def finish(self, *, discard: bool = False) -> None:
        """End the block after the last burst: of all that is queued, or of what is on its way."""
        self._scheduler.finish(discard=discard)

    def now(self) -> Time:
        """Read the radio's clock."""
        return self._usrp.now()

    def set_target(self, target: Position) -> None:
        """Move the zone. The calibration holds for every target."""
        self._core.set_target(Position.parse(target))

    def set_sounding_interval(self, interval_s: float) -> None:
        with naming("sounding interval"):
            self._scheduler.sounding_interval_s = number(interval_s, "s", 0)

    def set_gain(self, gain_db: float) -> None:
        """Change the gain. That moves the phases too, so it ends the calibration."""
        with self._calibrating:
            self._usrp.set_gain(gain_db)
            self._sender = self._sender._replace(run=secrets.token_hex(4))
            if self._calibration:
                _log.warning("the gain has changed, and with it the phases; calibrate again")
                self._calibration = None
                self._events.publish(self.status())

    def set_calibration(self, calibration: ArrayCalibration) -> None:
        """Apply a calibration without retuning. A stale or foreign one raises InputError."""
        with self._calibrating:
            calibration._check(self._link, *self._sender)
            gains = calibration.gains
            self._make_room(abs(gains[0]) / abs(gains).min())
            self._core.set_calibration(list(gains), list(calibration.delays_s))
            self._calibration, self._told_of_age = calibration, False
        self._events.publish(self.status())

    def status(self) -> dict[str, Any]:
        """Return the counts of frames and faults, the lead, and whether it is calibrated."""
        return dataclasses.asdict(self._scheduler.counts) | {
            "lead_s": self._scheduler.lead_s,
            "calibrated": self._calibration is not None,
        }

    @property
    def device_name(self) -> str:
        """The model and serial number of each board."""
        return self._usrp.name

    @property
    def error(self) -> InputError | None:
        """Why transmission stopped by itself, if it did."""
        return self._scheduler.error

    def _connect(self) -> None:
        self._boost = HEADROOM
        level = drive_level(self._link)
        self._scalers = [blocks.multiply_const_cc(level) for _ in range(self._link.antennas)]
        for n, scaler in enumerate(self._scalers):
            self.connect((self._core, n), scaler, (self._usrp.block, n))
        expose_inputs(self, self._core, "target")
        self._events = RadioEvents(self._on_event, self._scheduler.start, self._stop)
        self.msg_connect(self._usrp.block, "async_msgs", self._events, "async_msgs")
        expose_outputs(self, self._events, "status")
        self._inputs = {
            "pdus": Input("pdus", self._on_pdu),
            "calibration": Input("calibration", self._on_calibration),
        }
        for port, handler in self._inputs.items():
            expose_inputs(self, handler, port)

    def _make_room(self, boost: float) -> None:
        """Turn all chains down for a weak one. Never up: frames on their way could then clip."""
        if boost > self._boost:
            self._boost = 1.1 * boost  # So that the next measurement's noise needs no new step.
            for scaler in self._scalers:
                scaler.set_k(drive_level(self._link, self._boost))

    def _request(self, payload: bytes | str, target: object, time: object) -> Request:
        return Request(
            payload_bytes(payload),
            None if target is None else Position.parse(target),
            None if time is None else Time.parse(time),
        )

    def _transmit(self, request: Request) -> float:
        self._core.send(
            request.payload, target=request.target, time=request.time, sounding=request.sounding
        )
        symbols = frame_symbols(
            len(request.payload), self._link.modulation, sounding=request.sounding
        )
        return symbols / self._link.symbol_rate

    def _stop(self) -> None:
        self._scheduler.stop()
        IN_USE.discard(self)

    def _end(self) -> None:
        self._core.finish()
        for handler in self._inputs.values():
            handler.end()

    def _mind_calibration(self) -> None:
        if self._watch and self._watch.changed():
            try:
                calibration = ArrayCalibration.load(self._watch.path)
                with naming(self._watch.path):
                    self.set_calibration(calibration)
                _log.info("calibrated from %s", self._watch.path)
            except InputError as error:
                _log.warning("calibration not used: %s", error)
        if (current := self._calibration) and not self._told_of_age and current._is_old():
            self._told_of_age = True
            current._warn_of_age()

    def _on_calibration(self, message: Any) -> None:
        self.set_calibration(ArrayCalibration.from_dict(to_dict(message)))

    def _on_pdu(self, message: Any) -> None:
        if pmt.is_eof_object(message):
            self.finish()
            return
        if not pmt.is_pair(message) or not pmt.is_u8vector(pmt.cdr(message)):
            raise InputError("not a PDU of bytes")
        meta = to_dict(pmt.car(message))
        payload = bytes(pmt.u8vector_elements(pmt.cdr(message)))
        request = self._request(payload, meta.get("target"), meta.get("tx_time"))
        if not self._scheduler.put(request, wait=False):
            counts = self._scheduler.counts
            counts.dropped_messages += 1
            if counts.dropped_messages.bit_count() == 1:
                _log.warning(
                    "messages come faster than the radio sends; %d dropped so far",
                    counts.dropped_messages,
                )
                self._events.publish(self.status())

    def _on_event(self, message: Any) -> None:
        event = pmt.cdr(message)
        codes = pmt.dict_ref(event, pmt.intern("event_code"), pmt.PMT_NIL)
        if pmt.equal(codes, pmt.list1(pmt.intern("burst_ack"))):
            return
        stamp = pmt.dict_ref(event, pmt.intern("time_spec"), pmt.PMT_NIL)
        time = self.now() if pmt.is_null(stamp) else Time.parse(pmt.to_python(stamp))
        # A packet lost on the way to the radio leaves the same hole as an underflow.
        if self._scheduler.fault(late=pmt.list_has(codes, pmt.intern("time_error")), time=time):
            self._events.publish(self.status())
