# SPDX-License-Identifier: GPL-3.0-or-later
"""Hearing frames from a radio, a recording or a pipe, for rx and calibrate."""

from __future__ import annotations

import argparse
import threading
import time
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from .._values import number, whole
from ..errors import InputError
from ..link import Link, Position, Time
from ..link.keys import KEYS
from ._log import log
from ._options import add_link_arguments, link_from, typed
from ._radio import (
    RADIO_FLAGS,
    add_radio_arguments,
    batch_scheduling,
    radio_options,
    refuse_flags,
    running,
)

_FILE_FLAGS = ("format", "sample_rate", "frequency", "start_time", "channel", "swap_iq")
_TICK_S = 0.02
_STALL_S = 30


def add_source_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", metavar="FILE", help="SigMF, WAV or raw recording; - is standard input"
    )
    group = parser.add_argument_group("recording", "Each flag overrides what the file says.")
    group.add_argument("--format", metavar="cf32|cs16|cs8|cu8", help="type of raw samples")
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
    group.add_argument(
        "--swap-iq", action="store_true", default=None, help="the recorder swapped I and Q"
    )
    add_radio_arguments(parser)
    add_link_arguments(parser)


class Listener:
    """A flowgraph whose frames reach the main thread through a bounded queue.

    While nothing is delivered it looks for the cause, and plays a recording again if it finds one
    that can be mended.
    """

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
        self._args, self._at, self._record = args, at, record
        self._soundings_only = soundings_only
        self.radio: Any = None
        self._source: Any = None
        self._recorder: Any = None
        self._troubleshooter: Any = None
        self._heard = self._delivered = self._mended = False
        self._told: set[str] = set()
        self.timed = True
        """False if a recording does not say when it starts."""
        self.diagnosis: Any = None
        """The latest, for as long as nothing is delivered."""
        self.frames_left: int | None = None
        """No batch has more data frames than this."""
        if args.device is None:
            refuse_flags(args, RADIO_FLAGS, "needs --device")
            self._open_recording(calibration)
        else:
            refuse_flags(args, _FILE_FLAGS, "is for recordings, not for --device")
            self._open_radio(calibration)

    @contextmanager
    def batches(self) -> Iterator[Iterator[Any]]:
        """Yield the frames heard as FrameBatches, an empty one whenever a moment passes."""
        scheduling = nullcontext() if self.radio else batch_scheduling()
        with scheduling, closing(self._batches()) as batches:
            yield batches
        self._raise_errors()

    @contextmanager
    def listening(self) -> Iterator[Iterator[Any]]:
        """Yield the frames heard, with a None whenever a moment passes without one."""
        with self.batches() as batches:
            yield (frame for batch in batches for frame in batch.frames() or [None])

    def status(self) -> dict[str, Any]:
        if self.radio:
            return self.radio.status()
        return {"received_s": self._source.played / self.link.sample_rate} | self._receiver.status()

    @property
    def progress(self) -> float | None:
        """The share of a file that has been read."""
        if self._source and self._source.samples:
            return self._source.played / self._source.samples
        return None

    def explain(self) -> None:
        """After listening, log the likely cause if nothing was delivered."""
        if self.progress is None:
            self._troubleshoot(True, mending=False)
        if self.diagnosis and not self._delivered:
            self._tell(self.diagnosis)

    def _batches(self) -> Generator[Any, None, None]:
        while True:
            with running(self._top) as ended:
                try:
                    cure = yield from self._drain(ended)
                finally:
                    self._queue.close()
                    self._let_recorder_catch_up(ended)
            if not cure:
                return
            self._raise_errors()
            self._play_again(cure)

    def _drain(self, ended: threading.Event) -> Generator[Any, None, dict[str, Any] | None]:
        """Yield batches until the stream ends. Return the options for another try, if any."""
        received_s, moved_at = 0.0, time.monotonic()
        while not (self._recorder and self._recorder.error):
            over = ended.is_set()
            batch = self._queue.take(0 if over else _TICK_S, self.frames_left)
            over &= not batch
            if batch and not self._delivered:
                self._heard = True
                self._delivered = any(frame.delivered for frame, _ in batch.kinds())
            yield batch
            if over and self._source and self._source.error:
                break
            if (cure := self._troubleshoot(over, mending=not self._mended)) or over:
                return cure
            if self.radio and not batch:
                if received_s != (received_s := self.status()["received_s"]):
                    moved_at = time.monotonic()
                elif time.monotonic() - moved_at > _STALL_S:
                    raise InputError(
                        f"{self.device_name} has sent no samples for {_STALL_S} s; check its cable"
                    )
        return None

    def _troubleshoot(self, ended: bool, *, mending: bool) -> dict[str, Any] | None:
        if not (self._troubleshooter and self._troubleshooter.watching):
            return None
        if self._delivered or self.status().get("unknown_frames"):
            self.diagnosis = None
            self._troubleshooter.stop()
            return None
        if not (found := self._troubleshooter.look(heard=self._heard, ended=ended)):
            return None
        if found.harmless and self._source and mending:
            log.warning("%s; listening again with %s", found.cause, self._flags(found))
            return found.options
        self.diagnosis = found
        if found.certain:
            self._tell(found)
        return None

    def _tell(self, found: Any) -> None:
        topic = "".join(filter(str.isalpha, found.cause))  # Its figures change from look to look.
        if topic not in self._told:
            self._told.add(topic)
            flags = self._flags(found)
            log.warning("%s%s", found.cause, flags and f"; give {flags}")

    def _flags(self, found: Any) -> str:
        """Of the options that mend a radio's stream, only the search has a flag."""
        options = (item for item in found.options.items() if self._source or item[0] == "max_cfo")
        return " ".join(_flag(name, value) for name, value in options)

    def _let_recorder_catch_up(self, ended: threading.Event) -> None:
        """A recording must hold every frame that was printed."""
        received_s = self.status()["received_s"]
        for _ in range(round(5 / _TICK_S) if self._recorder else 0):
            caught_up = self._recorder.samples / self.link.sample_rate >= received_s
            if caught_up or self._recorder.error or ended.wait(_TICK_S):
                return

    def _raise_errors(self) -> None:
        for block in (self._source, self._recorder):
            if block and block.error:
                raise block.error

    def _new_flowgraph(self) -> None:
        from gnuradio import gr

        from ..bindings._blocks import FrameQueue

        self._top, self._queue = gr.top_block(), FrameQueue()

    def _connect_recorder(self, samples: Any) -> None:
        from ..recordings import recording_sink

        if self._record:
            self._recorder = self._recorder or recording_sink(
                self.link, self._record, device=self.device_name
            )
            self._top.connect(samples, self._recorder)

    def _open_radio(self, calibration: str | None) -> None:
        from ..radio._receivers import open_receiver
        from ..recordings._excerpts import Tap
        from ..recordings._troubleshooter import Troubleshooter

        self.link: Link = link_from(self._args)
        calibrate_at = getattr(self._args, "calibrate_at", None)
        self._new_flowgraph()
        self.radio = open_receiver(
            self.link,
            self._args.device,
            **radio_options(self._args),
            for_calibration=self._soundings_only,
            calibration=calibration,
            calibrate_at=calibrate_at and self.link.locate(calibrate_at),
            on_frame=self._queue,
            sample_output=True,
        )
        self.device_name, self.reference = self.radio.device_name, self.radio.reference
        tap = Tap(self.link)
        self._top.connect(self.radio, tap)
        self._troubleshooter = Troubleshooter(self.link, tap)
        self._connect_recorder(self.radio)
        log.info("listening with %s at %.9g MHz", self.device_name, self.link.carrier / 1e6)

    def _open_recording(self, calibration: str | None) -> None:
        from ..recordings import open_recording
        from ..recordings._playback import Playback
        from ..recordings._sigmf import pair

        args = self._args
        recording = open_recording(args.file, format=args.format)
        if self._record:
            read = {path.resolve() for path in (recording.path, *pair(recording.path))}
            if read & {path.resolve() for path in pair(Path(self._record))}:
                raise InputError(f"--record would replace {args.file}, which is being read")
        self.link = self._choose_link(recording.link)
        self.device_name, self.reference = recording.device or "unknown", "unknown"
        self._options = {
            "channel": args.channel,
            "sample_rate": args.sample_rate,
            "frequency_hz": args.frequency,
            "start_time": args.start_time,
            "calibration": calibration,
            "swap_iq": args.swap_iq,
        }
        self._playback = Playback(self.link, recording, **self._options)
        if self._at and len(self._playback.columns) == 1 and not self._soundings_only:
            raise InputError("--at is for a recording with one channel for each antenna")
        self.timed = self._playback.timed
        self._play()
        self._playback.report()

    def _play_again(self, cure: dict[str, Any]) -> None:
        from ..recordings._playback import Playback

        recording, options = self._playback.recording, self._options | cure
        link = self.link.replace(max_cfo=options.pop("max_cfo", self.link.max_cfo))
        if recording._pipe:
            recording._pipe.rewind(recording._sample_bytes)
        else:
            self._recorder = None  # A new one replaces what the first try wrote.
        self._playback, self._mended = Playback(link, recording, **options), True
        self._play()

    def _play(self) -> None:
        from .._hier import receiver
        from ..recordings import recording_source
        from ..recordings._troubleshooter import Troubleshooter

        link = self._playback.link
        self._new_flowgraph()
        samples = self._source = recording_source._playing(self._playback)
        if len(self._playback.columns) > 1:
            samples = self._propagate(self._at or link.target)
        else:
            self._troubleshooter = Troubleshooter(link, self._playback)
        self._receiver = receiver(link, on_frame=self._queue)
        self._top.connect(samples, self._receiver)
        self._connect_recorder(samples)

    def _choose_link(self, recorded: Link | None) -> Link:
        """The link that a recording was made with stands in for a missing link file."""
        args = self._args
        if args.link or recorded is None or recorded == Link():
            return link_from(args)
        log.info("using the link stored in the recording; --link replaces it")
        flags = {name: getattr(args, name) for name in KEYS if getattr(args, name) is not None}
        return recorded.replace(**flags)

    def _propagate(self, position: Position) -> Any:
        from ..bindings import array_channel

        channel = array_channel(*self._playback.seen_from_array(position))
        log.info(
            "taking the %d channels as the antennas, and listening at %s through the simulated "
            "channel; --at moves the receiver, --channel picks one channel",
            self.link.antennas,
            self.link.locate(position),
        )
        for n in range(self.link.antennas):
            self._top.connect((self._source, n), (channel, n))
        return channel


def _flag(option: str, value: Any) -> str:
    if option == "swap_iq":
        return "--swap-iq" if value else "no --swap-iq"
    text = value if isinstance(value, str) else f"{value:.12g}"
    return f"--{option.removesuffix('_hz').replace('_', '-')} {text}"
