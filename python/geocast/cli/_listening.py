# SPDX-License-Identifier: GPL-3.0-or-later
"""Hearing frames from a radio or a recording, for rx and calibrate."""

from __future__ import annotations

import argparse
import queue
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .._values import naming, number, whole
from ..errors import InputError
from ..link import Link, Position, Time
from ..link.keys import KEYS
from ._log import log
from ._options import add_link_arguments, link_from, typed
from ._radio import RADIO_FLAGS, add_radio_arguments, radio_options, refuse_flags, running

_FILE_FLAGS = ("format", "sample_rate", "frequency", "start_time", "channel")
_TICK_S = 0.05
_STALL_S = 30


def add_source_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help="SigMF, WAV or raw recording")
    group = parser.add_argument_group("recording", "Each flag overrides what the file says.")
    group.add_argument("--format", metavar="cf32|cs16|cs8|cu8", help="type of a raw file's samples")
    group.add_argument(
        "--sample-rate", type=typed(number, "S/s", 1), metavar="HZ", help="(default: the link's)"
    )
    group.add_argument(
        "--frequency",
        type=typed(number, "Hz", 1),
        metavar="HZ",
        help="centre frequency (default: the link's carrier)",
    )
    group.add_argument(
        "--start-time",
        type=typed(Time.parse),
        metavar="SECONDS",
        help="time of the first sample, on the transmitter's clock",
    )
    group.add_argument(
        "--channel", type=typed(whole, 0), metavar="N", help="which of several channels to hear"
    )
    add_radio_arguments(parser)
    add_link_arguments(parser)


class Listener:
    """A flowgraph whose frames reach the main thread through a bounded queue."""

    def __init__(
        self,
        args: argparse.Namespace,
        *,
        at: Position | None = None,
        calibration: str | None = None,
        record: str | None = None,
        soundings_only: bool = False,
    ) -> None:
        if (args.file is None) == (args.device is None):
            raise InputError("give either a recording, or a radio with --device ARGS")
        from gnuradio import gr

        self._top = gr.top_block()
        self._frames: queue.Queue[Any] = queue.Queue(maxsize=256)
        self._closing = threading.Event()
        self._fallible: list[Any] = []
        self._soundings_only = soundings_only
        self.radio: Any = None
        self._recorder: Any = None
        if args.device is None:
            refuse_flags(args, RADIO_FLAGS, "needs --device")
            samples = self._open_recording(args, at, calibration)
        else:
            refuse_flags(args, _FILE_FLAGS, "is for recordings, not for --device")
            samples = self._open_radio(args, calibration, record)
        if record:
            from ..recordings import recording_sink
            from ..recordings._sigmf import pair

            if args.file and pair(Path(record))[0].resolve() == pair(Path(args.file))[0].resolve():
                raise InputError(f"--record would replace {args.file}, which is being read")

            # The times are written corrected, so the same calibration must not fit a second time.
            name = self.device_name + (", clock corrected" if calibration else "")
            self._recorder = recording_sink(self.link, record, device=name)
            self._fallible.append(self._recorder)
            self._top.connect(samples, self._recorder)

    @contextmanager
    def listening(self) -> Iterator[Iterator[Any]]:
        """Yield the frames heard, with a None whenever a moment passes without one."""
        with running(self._top) as ended:
            try:
                yield self._drain(ended)
            finally:
                self._closing.set()
                self._let_recorder_catch_up(ended)
        for block in self._fallible:
            if block.error:
                raise block.error

    def status(self) -> dict[str, Any]:
        if self.radio:
            return self.radio.status()
        return {"received_s": self._source.played / self.link.sample_rate}

    @property
    def progress(self) -> float | None:
        """The share of a recording that has been read."""
        return None if self.radio else self._source.played / max(self._source.samples, 1)

    def _let_recorder_catch_up(self, ended: threading.Event) -> None:
        """A recording must hold every frame that was printed."""
        received_s = self.status()["received_s"]
        for _ in range(round(5 / _TICK_S) if self._recorder else 0):
            caught_up = self._recorder.samples / self.link.sample_rate >= received_s
            if caught_up or self._recorder.error or ended.wait(_TICK_S):
                return

    def _drain(self, ended: threading.Event) -> Iterator[Any]:
        received_s, moved_at = 0.0, time.monotonic()
        while not (ended.is_set() and self._frames.empty()):
            if any(block.error for block in self._fallible):
                return
            try:
                yield self._frames.get(timeout=_TICK_S)
            except queue.Empty:
                if received_s != (received_s := self.status()["received_s"]):
                    moved_at = time.monotonic()
                elif self.radio and time.monotonic() - moved_at > _STALL_S:
                    raise InputError(
                        f"{self.device_name} has sent no samples for {_STALL_S} s; check its cable"
                    ) from None
                yield None

    def _on_frame(self, frame: Any) -> None:
        while not self._closing.is_set():
            with suppress(queue.Full):
                return self._frames.put(frame, timeout=_TICK_S)

    def _open_radio(
        self, args: argparse.Namespace, calibration: str | None, record: str | None
    ) -> Any:
        from ..radio._receiver import SoundingReceiver, usrp_receiver

        self.link: Link = link_from(args)
        self.radio = (SoundingReceiver if self._soundings_only else usrp_receiver)(
            self.link,
            args.device,
            **radio_options(args),
            calibration=calibration,
            calibrate_at=getattr(args, "calibrate_at", None),
            on_frame=self._on_frame,
            sample_output=bool(record),
        )
        self.device_name, self.reference = self.radio.device_name, self.radio.reference
        if not record:
            self._top.connect(self.radio)
        log.info("listening with %s at %.9g MHz", self.device_name, self.link.carrier / 1e6)
        return self.radio

    def _open_recording(
        self, args: argparse.Namespace, at: Position | None, calibration: str | None
    ) -> Any:
        from .._hier import receiver
        from ..recordings import open_recording, recording_source

        recording = open_recording(args.file, format=args.format)
        self.link = link = self._choose_link(args, recording.link)
        self.device_name, self.reference = recording.device or "unknown", "unknown"
        samples = self._source = recording_source(
            link,
            recording,
            channel=args.channel,
            sample_rate=args.sample_rate,
            frequency_hz=args.frequency,
            start_time=args.start_time,
            clock_offset_s=self._clock_offset_s(calibration, recording),
        )
        self._fallible.append(self._source)
        if recording.channels > 1 and args.channel is None:
            samples = self._propagate(at or link.target)
        elif at and not self._soundings_only:
            raise InputError("--at is for a recording with one channel for each antenna")
        timed = recording.start_time or args.start_time
        if link.needs_shared_time and not timed and not self._soundings_only:
            log.warning(
                "no shared time: this link's zone is bounded in range, and %s does not say when "
                "it starts; give --start-time to the nanosecond (0 is assumed)",
                args.file,
            )
        self._receiver = receiver(link, on_frame=self._on_frame)
        self._top.connect(samples, self._receiver)
        return samples

    @staticmethod
    def _choose_link(args: argparse.Namespace, recorded: Link | None) -> Link:
        """The link that a recording was made with stands in for a missing link file."""
        if args.link or recorded is None or recorded == Link():
            return link_from(args)
        log.info("using the link stored in the recording; --link replaces it")
        flags = {name: getattr(args, name) for name in KEYS if getattr(args, name) is not None}
        return recorded.replace(**flags)

    def _clock_offset_s(self, path: str | None, recording: Any) -> float:
        if path is None:
            return 0.0
        from ..radio import ClockCalibration

        calibration = ClockCalibration.load(path)
        device = recording.device
        if recording.clock_corrected:
            device = calibration.device
        with naming(path):
            calibration._check(self.link, device, None)
        if device is None:
            log.warning("the recording names no device; %s is for %s", path, calibration.device)
        return calibration.offset_s

    def _propagate(self, position: Position) -> Any:
        from ..bindings import array_channel

        log.info(
            "taking the %d channels as the antennas, and listening at %s through the simulated "
            "channel; --at moves the receiver, --channel picks one channel",
            self.link.antennas,
            position,
        )
        channel = array_channel(self.link, position)
        for n in range(self.link.antennas):
            self._top.connect((self._source, n), (channel, n))
        return channel
