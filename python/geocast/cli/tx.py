# SPDX-License-Identifier: GPL-3.0-or-later
"""Send a message, zones or lines of standard input, with a USRP array or into a SigMF recording.

No radio is opened without --device. Transmitting needs a licence.
"""

from __future__ import annotations

import argparse
import codecs
import math
import os
import shlex
import sys
import time
from collections.abc import Iterable, Iterator
from typing import Any

from .._values import folded, naming, number, whole
from ..errors import InputError
from ..link import Link, Time
from ..link.framing import MAX_PAYLOAD_BYTES
from ..link.sites import mirror_warning
from ._log import log
from ._options import add_json_argument, add_link_arguments, link_from, print_json, typed
from ._radio import (
    RADIO_FLAGS,
    add_radio_arguments,
    batch_scheduling,
    counted,
    radio_options,
    refuse_flags,
    running,
    stopping_cleanly,
)
from ._zones import add_zone_arguments, covers_from

_SOUNDING_INTERVAL_S = 0.1
_TIMING_FLAGS = {
    "lead": "how far ahead bursts are scheduled (default: 0.1)",
    "ramp_up": "time for the transmit chain to come on before each frame (default: 50us)",
    "ramp_down": "time for it to drain after each frame (default: 13us)",
    "burst_gap": "least time from one burst to the next (default: 4 samples)",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--message", metavar="TEXT", help="(default: each line of standard input)")
    parser.add_argument("--site", metavar="NAME", help="this array, of a link's several")
    parser.add_argument(
        "--repeat",
        type=typed(lambda v: math.inf if folded(v) == "forever" else whole(v, 1, 1e12)),
        default=1,
        metavar="N|forever",
        help="times to send each message, or rounds of the zones (default: 1)",
    )
    parser.add_argument(
        "--interval",
        type=typed(number, "s", 0, 1e6),
        default=0.0,
        metavar="SECONDS",
        help="from the start of one frame or round to that of the next (default: back to back)",
    )
    parser.add_argument(
        "--start-time",
        type=typed(Time.parse),
        metavar="SECONDS",
        help="Unix time of the first frame (default: now)",
    )
    parser.add_argument(
        "-o", "--output", metavar="NAME.sigmf-meta", help="record one channel for each antenna"
    )
    add_json_argument(parser)
    radio = add_radio_arguments(parser)
    radio.add_argument(
        "--calibration",
        metavar="FILE",
        help="send soundings, hold the messages until `geocast calibrate --array FILE` has "
        "measured this run, and follow the file from then on",
    )
    radio.add_argument(
        "--sounding-interval",
        type=typed(number, "s", 0),
        metavar="SECONDS",
        help=f"between soundings (default: {_SOUNDING_INTERVAL_S} with --calibration, else none)",
    )
    for name, text in _TIMING_FLAGS.items():
        flag = "--" + name.replace("_", "-")
        radio.add_argument(flag, type=typed(number, "s"), metavar="SECONDS", help=text)
    add_zone_arguments(parser)
    add_link_arguments(parser)


def run(args: argparse.Namespace) -> int:
    link = link_from(args)
    if (args.device is None) == (args.output is None):
        raise InputError("give either --device ARGS to transmit, or -o NAME.sigmf-meta to record")
    if args.message is not None and args.zones is not None:
        raise InputError("--zones brings its own messages; leave out --message")
    from .._sending.site import SendingSite

    site = SendingSite(link, args.site)
    given: Any = covers_from(args, link)
    if not given and (warning := mirror_warning(link, site.number)):
        log.warning("%s", warning)
    if args.message is not None:
        given = _check_size(os.fsencode(args.message), "--message")
    contents = [given] if given else _lines()
    with stopping_cleanly():
        if args.device is None:
            status = _record(args, site, contents, given or b" ")
        else:
            status = _transmit(args, link, contents)
    if args.json:
        print_json(status)
    return 0


def _check_size(message: bytes, source: str) -> bytes:
    if not 1 <= len(message) <= MAX_PAYLOAD_BYTES:
        raise InputError(f"{source}: a message has from 1 to {MAX_PAYLOAD_BYTES} bytes")
    return message


def _lines() -> Iterator[bytes]:
    if sys.stdin.isatty():
        log.info("type one message a line, and Ctrl-D to end")
    # A line is read no further than the limit, however long it is.
    lines = iter(lambda: sys.stdin.buffer.readline(MAX_PAYLOAD_BYTES + 6), b"")
    for count, line in enumerate(lines, 1):
        if count == 1 and line.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            raise InputError("standard input is UTF-16; convert it to UTF-8")
        if text := line.removeprefix(codecs.BOM_UTF8).removesuffix(b"\n").removesuffix(b"\r"):
            yield _check_size(text, f"line {count}")


def _record(
    args: argparse.Namespace, site: Any, contents: Iterable[Any], shortest: Any
) -> dict[str, Any]:
    flags = (*RADIO_FLAGS, *_TIMING_FLAGS, "calibration", "sounding_interval")
    refuse_flags(args, flags, "needs --device")
    from ..recordings._rounds import RoundRecorder

    start = args.start_time or Time(int(time.time()))
    recorder = RoundRecorder(site, args.output, start, args.interval)
    with naming("--repeat"):
        recorder.check_room(shortest, args.repeat)
    with batch_scheduling(), running(recorder.top) as ended:
        try:
            for content in contents:
                recorder.send(content, args.repeat)
                if recorder.sink.error:
                    break
        except InputError:
            recorder.sink.discard()
            raise
        finally:
            recorder.finish()
            ended.wait()
    if recorder.sink.error:
        raise recorder.sink.error
    frames = counted(recorder.frames, "frame")
    log.info("wrote %s on %d channels to %s", frames, site.link.antennas, args.output)
    return {"frames": recorder.frames}


def _transmit(args: argparse.Namespace, link: Link, contents: Iterable[Any]) -> dict[str, Any]:
    sounding_s = args.sounding_interval
    if sounding_s is None:
        sounding_s = _SOUNDING_INTERVAL_S if args.calibration else 0
    if args.calibration and not sounding_s:
        raise InputError("--calibration needs soundings; give a --sounding-interval above 0")
    from gnuradio import gr

    from ..radio import usrp_transmitter

    timing = {f"{name}_s": getattr(args, name) for name in _TIMING_FLAGS}
    radio = usrp_transmitter(
        link,
        args.device,
        **radio_options(args),
        **{name: value for name, value in timing.items() if value is not None},
        sounding_interval_s=sounding_s,
        calibration_file=args.calibration,
        hold_until_calibrated=bool(args.calibration),
        site=args.site,
    )
    if args.start_time and args.start_time < radio.now():
        raise InputError(f"--start-time has passed: the radio's clock reads {radio.now()}")
    log.info("transmitting with %s at %.9g MHz", radio.device_name, link.carrier / 1e6)
    top = gr.top_block()
    top.connect(radio)
    with running(top) as ended:
        try:
            if args.calibration:
                flags = ["--site", args.site] * bool(args.site) + ["--array", args.calibration]
                log.info("sounding; messages wait for `geocast calibrate %s`", shlex.join(flags))
                # The times of --interval count from here.
                while not radio.status()["calibrated"] and not ended.wait(0.02):
                    pass
            radio.send_rounds(
                contents, repeat=args.repeat, interval_s=args.interval, start_time=args.start_time
            )
            radio.finish()
            ended.wait()
        except InputError:  # The lines before a bad one still go out.
            radio.finish()
            ended.wait()
            raise
        finally:
            radio.finish(discard=True)
            ended.wait(5)
            status = radio.status()
            keys = ("frames", "soundings", "late_bursts", "underflows")
            counts = (counted(status[key], key[:-1].replace("_", " ")) for key in keys)
            log.info("sent %s and %s; %s, %s", *counts)
    if radio.error:
        raise radio.error
    return radio.status()
