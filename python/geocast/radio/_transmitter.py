# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter on a coherent USRP array."""

from __future__ import annotations

import dataclasses
import functools
import logging
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pmt
from gnuradio import gr

from .. import bindings
from .._calibration.announcement import Sender, announce
from .._calibration.results import ArrayCalibration
from .._hier import expose_inputs, expose_outputs, streams, transmitter
from .._pdus import make_pdu, position_to_pmt, token_options
from .._sending.addressing import TARGET, addressed, position_in
from .._sending.site import Content, SendingSite, clock_id
from .._values import naming, number, whole
from ..bindings._blocks import with_metadata
from ..errors import InputError
from ..link import Link, Position, Time
from ..link.framing import burst_symbols
from ..link.ground import read_place
from ._advice import no_shared_time, wide_spectrum
from ._chains import Chains
from ._device import Usrp
from ._level import drive_level
from ._ports import Control, to_dict
from ._rounds import clocked_rounds, counted_rounds
from ._scheduler import MAX_LEAD_S, Request, Scheduler
from ._turn_clock import TurnClock

_MAX_RAMP_S = 0.01
_log = logging.getLogger(__name__)


class usrp_transmitter(gr.hier_block2):
    """Sends messages as timed bursts from one USRP channel for each antenna.

    ``device`` is UHD's device arguments, for all boards together. ``reference`` is ``internal``,
    ``external`` or ``gpsdo``, for both frequency and time. Bursts are scheduled ``lead_s`` ahead,
    and further after a fault. Each switches the transmit chain on ``ramp_up_s`` before its signal,
    and keeps it on for ``ramp_down_s`` after. Bursts are ``burst_gap_s`` apart, and at least 4
    samples. A radio that cannot do what is asked raises InputError.

    A sounding frame for calibration goes out every ``sounding_interval_s``, or never if that is 0.
    ``calibration_file`` need not exist yet: it is read whenever it changes. With
    ``hold_until_calibrated``, messages wait whenever there is no calibration.

    ``site`` names this array among a link's several. It then sends its part of each token, in its
    turns. A receiver joins the sites' nth sendings of one text; with ``repeat_period_s``, those
    that fall into the same period of their computers' clocks.

    Message inputs: ``pdus``, as the plain transmitter's and ended by PMT_EOF; ``target``; and
    ``calibration``, from a calibrator's ``array`` port. Message outputs: ``dropped``, with (cause .
    message) for each that cannot be sent; ``status``, as ``status()`` returns it, after each fault
    and change of calibration.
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
        ramp_up_s: float = 50e-6,
        ramp_down_s: float = 13e-6,
        burst_gap_s: float = 0.0,
        sounding_interval_s: float = 0.1,
        calibration_file: str | Path | None = None,
        hold_until_calibrated: bool = False,
        site: int | str | None = None,
        repeat_period_s: float = 0.0,
    ) -> None:
        super().__init__("usrp_transmitter", streams(0), streams(0))
        with naming("lead"):
            lead_s = number(lead_s, "s", 1e-3, MAX_LEAD_S)
        with naming("ramp-up"):
            ramp_up_s = number(ramp_up_s, "s", 0, _MAX_RAMP_S)
        with naming("ramp-down"):
            ramp_down_s = number(ramp_down_s, "s", 0, _MAX_RAMP_S)
        with naming("burst-gap"):
            burst_gap_s = number(burst_gap_s, "s", 0, _MAX_RAMP_S)
        with naming("repeat period"):
            self._repeat_period_s = repeat_period_s and number(repeat_period_s, "s", 1e-3)
        self._site = SendingSite(link, site)
        link = self._site.array
        self._link, self._holds = link, hold_until_calibrated
        self._burst_symbols = functools.lru_cache(1024)(functools.partial(burst_symbols, link))
        self._usrp = Usrp(
            self._site.link,
            device,
            transmits=True,
            reference=reference,
            gain_db=gain_db,
            antenna=antenna,
            subdev=subdev,
            lo_offset_hz=lo_offset_hz,
            site=self._site.number,
        )
        self._turn_clock = TurnClock(self._site.turns, self._usrp) if self._site.turns else None
        grid = self._usrp.grid
        ramps = grid.count(ramp_up_s), grid.count(ramp_down_s)
        self._core = transmitter(link)
        self._shaper = bindings.burst_shaper(link.antennas, grid.rate, *ramps, drive_level(link))
        self._chains = Chains(
            link, self._usrp, self._core, self._shaper, calibration_file, self._on_chains
        )
        self._connect()
        self._scheduler = Scheduler(
            grid,
            ramp_samples=ramps,
            gap_samples=grid.count(burst_gap_s),
            lead_s=lead_s,
            now=self._usrp.now,
            transmit=functools.partial(bindings.send_bursts, self._core._encoder),
            sounding=self._sounding,
            idle=self._poll,
            ended=self._end,
            first_in_turn=self._turn_clock.first_in_turn if self._turn_clock else None,
        )
        self._scheduler.holding = self._holds
        self._told_uncalibrated, self._last_cause = False, ""
        self._latest_sounding: tuple[Sender, Request] | None = None
        self._target: tuple[Position, Any] | None = None
        self.set_target(self._site.link.target)
        self.set_sounding_interval(sounding_interval_s)
        for warning in filter(
            None, (no_shared_time(link, self._usrp.reference), wide_spectrum(link))
        ):
            _log.warning("%s", warning)
        self._control.keep_with(self._shaper)

    def send(
        self,
        payload: bytes | str,
        *,
        target: Position | str | None = None,
        time: Time | None = None,
        zone_size: Sequence[float] | None = None,
        message_id: int | None = None,
        box: int | None = None,
        part: tuple[int, int] | None = None,
    ) -> None:
        """Queue a message, waiting while the queue is full.

        The options are those of ``transmitter.send``; ``time`` is "not before". ``target`` is a
        position in any form; but beside ``part``, range and angle are from this site.
        """
        of_token = token_options(
            self._link, zone_size=zone_size, message_id=message_id, box=box, part=part
        )
        if target is not None and (part is None or read_place(target)):
            target = self._site.locate(target)
            of_token.setdefault("part", self._site.part)  # Or it would be located once more.
        aim = None if target is None else Position.parse(target)
        pdu = make_pdu(payload, target=aim, time=time, **of_token)
        self._scheduler.put(self._request(pdu), wait=True)

    def send_rounds(
        self,
        contents: Iterable[Content],
        *,
        repeat: float = 1,
        interval_s: float = 0.0,
        start_time: Time | None = None,
    ) -> None:
        """Queue ``repeat`` rounds of each item: a message, or a list of covers of zones.

        Rounds begin ``interval_s`` apart, or back to back. With ``repeat=math.inf`` the first item
        is sent until the block finishes, which raises InputError; several sites then number their
        rounds by the clock, and so may be started at any times.
        """
        if isinstance(contents, bytes | str):
            contents = [contents]
        with naming("repeat"):
            repeat = repeat if repeat == math.inf else whole(repeat, 1)
        with naming("interval"):
            interval_s = number(interval_s, "s", 0)
        start, clock = None if start_time is None else Time.parse(start_time), self._turn_clock
        if clocked := clock and repeat == math.inf:
            rounds = clocked_rounds(contents, self._site, clock, interval_s, start)
        else:
            rounds = counted_rounds(contents, repeat, interval_s, start, self._soonest)
        for content, due, message_id in rounds:
            for payload, keywords in self._site.frames(content, message_id):
                pdu = make_pdu(payload, time=due, **keywords)
                self._scheduler.put(self._request(pdu), wait=True)
            if clocked:
                self._scheduler.await_empty_queue()

    def finish(self, *, discard: bool = False) -> None:
        """End the block after the last burst: of all that is queued, or of what is on its way."""
        self._scheduler.finish(discard=discard)

    def now(self) -> Time:
        """Read the radio's clock."""
        return self._usrp.now()

    def set_target(self, target: Position | str) -> None:
        """Move the zone of the messages that are sent from now on. The calibration still holds."""
        target = self._site.locate(target)
        self._burst_symbols(1, target=target)  # A link may be unable to make a zone there.
        self._target = target, position_to_pmt(target)

    def set_sounding_interval(self, interval_s: float) -> None:
        with naming("sounding interval"):
            self._scheduler.sounding_interval_s = number(interval_s, "s", 0)

    def set_gain(self, gain_db: float) -> None:
        """Set the nearest gain that the radio has. A change of gain ends the calibration."""
        self._chains.set_gain(gain_db)

    def set_calibration(self, calibration: ArrayCalibration) -> None:
        """Apply a calibration without retuning. A stale or foreign one raises InputError."""
        self._chains.apply(calibration)

    def status(self) -> dict[str, Any]:
        """Return the counts of frames and faults, the lead, whether it is calibrated, and
        ``level_db``: 0, or what a weak chain costs."""
        return dataclasses.asdict(self._scheduler.counts) | {
            "lead_s": self._scheduler.lead_s,
            "calibrated": self._chains.calibration is not None,
            "level_db": self._chains.level_db,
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
        for n in range(self._link.antennas):
            self.connect((self._core, n), (self._shaper, n), (self._usrp.block, n))
        inputs = {
            "pdus": self._on_pdu,
            "target": self._on_target,
            "calibration": self._on_calibration,
        }
        self._control = Control(
            inputs | {"async_msgs": self._on_fault},
            ("status", "dropped"),
            started=lambda: self._scheduler.start(self._shaper.resume),
            stopped=lambda: self._scheduler.stop(),
        )
        self.msg_connect(self._usrp.block, "async_msgs", self._control.funnel, "async_msgs")
        self.msg_connect(self._control.funnel, "out", self._control, "in")
        expose_inputs(self, self._control.funnel, *inputs)
        expose_outputs(self, self._control, "status", "dropped")

    def _soonest(self) -> Time:
        return self.now().plus(self._scheduler.lead_s)

    def _request(self, pdu: Any) -> Request:
        """Check a PDU, and bind it to the target that is set now unless it names its own."""
        pdu = addressed(self._site, pdu, self._id_for)
        fields = self._site.check_pdu(pdu)
        target = fields["target"]
        if target is None and not fields["sounding"]:
            if not (current := self._target):
                raise InputError("the last target on the port was refused; send a good one")
            target, as_pmt = current
            pdu = with_metadata(pdu, TARGET, as_pmt)
        symbols = self._burst_symbols(
            fields["payload_bytes"],
            sounding=fields["sounding"],
            target=target,
            zone_size=fields["zone_size"],
        )
        not_before = self._usrp.grid.first_from(fields["tx_time"]) if fields["tx_time"] else 0
        request = Request(pdu, symbols * self._link.sps, fields["sounding"], not_before)
        if turns := self._site.turns:
            # A sounding may open every turn, and the frame must find room after it.
            bursts = [request] if request.sounding else [request, self._sounding()]
            if (
                sum(map(self._scheduler.burst_samples, bursts))
                > turns.open_s * self._usrp.grid.rate
            ):
                raise InputError(
                    f"a site sends for {turns.open_s:g} s at a time, which this frame does not fit "
                    "into; shorten the message or the ramps"
                )
        return request

    def _id_for(self, payload: bytes) -> int:
        if self._turn_clock and self._repeat_period_s:
            return clock_id(self._turn_clock.now_s(), self._repeat_period_s)
        return self._site.counted_id(payload)

    def _sounding(self) -> Request:
        sender, latest = self._chains.sender, self._latest_sounding
        if not latest or latest[0] != sender:
            pdu = make_pdu(announce(self._link, sender, self._site.name), sounding=True)
            latest = self._latest_sounding = sender, self._request(pdu)
        return latest[1]

    def _poll(self) -> None:
        if self._turn_clock:
            self._turn_clock.poll()
        self._chains.poll()
        if self._chains.calibration:
            self._told_uncalibrated = True  # The end of a calibration has its own warning.
        elif self._scheduler.counts.frames and not self._told_uncalibrated:
            self._told_uncalibrated = True
            _log.warning("uncalibrated, so the zone will not be at the target; see --calibration")

    def _end(self) -> None:
        self._core.finish()
        self._control.funnel.end()

    def _publish_status(self) -> None:
        self._control.publish("status", pmt.to_pmt(self.status()))

    def _on_chains(self) -> None:
        self._scheduler.holding = self._holds and not self._chains.calibration
        self._publish_status()

    def _on_target(self, message: Any) -> None:
        try:
            self.set_target(position_in(self._link, message))
        except InputError:
            self._target = None  # The messages that follow are not meant for the old one.
            raise

    def _on_calibration(self, message: Any) -> None:
        self.set_calibration(ArrayCalibration.from_dict(to_dict(message)))

    def _on_pdu(self, message: Any) -> None:
        if pmt.is_eof_object(message):
            self.finish()
            return
        try:
            if not self._scheduler.put(self._request(message), wait=False):
                raise InputError("the queue is full: messages come faster than the radio sends")
        except InputError as error:
            self._drop(message, str(error))

    def _drop(self, message: Any, cause: str) -> None:
        counts = self._scheduler.counts
        counts.dropped_messages += 1
        self._control.publish("dropped", pmt.cons(pmt.intern(cause), message))
        # A flood of one fault is logged ever more rarely; the port names every message.
        if cause != self._last_cause or counts.dropped_messages.bit_count() == 1:
            self._last_cause = cause
            _log.warning("%s; %d dropped so far", cause, counts.dropped_messages)
            self._publish_status()

    def _on_fault(self, message: Any) -> None:
        event = pmt.cdr(message)
        codes = pmt.dict_ref(event, pmt.intern("event_code"), pmt.PMT_NIL)
        stamp = pmt.dict_ref(event, pmt.intern("time_spec"), pmt.PMT_NIL)
        time = self.now() if pmt.is_null(stamp) else Time.parse(pmt.to_python(stamp))
        # A packet lost on the way to the radio leaves the same hole as an underflow.
        if self._scheduler.fault(late=pmt.list_has(codes, pmt.intern("time_error")), time=time):
            self._publish_status()
