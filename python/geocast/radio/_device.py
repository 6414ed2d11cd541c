# SPDX-License-Identifier: GPL-3.0-or-later
"""Bringing up a USRP in the order that keeps its channels coherent, reading every setting back.

UHD coerces what it cannot do, and runs on without a reference, with at most a warning.
"""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from gnuradio import uhd

from .._values import choice, naming, number
from ..errors import InputError
from ..link import Link, Time
from ..link.framing import RRC_ROLLOFF
from ._arguments import split_arguments
from ._grid import SampleGrid
from ._models import ad9361_clock_hz, has_ad9361
from ._virtual import complete_arguments

REFERENCES = ("internal", "external", "gpsdo")

_COMPUTER_TIME = "computer_time_s"
_POLL_S = 0.005
_LOCK_TIMEOUT_S = 3.0
_STALL_TIMEOUT_S = 30.0
_TUNE_AHEAD_S = 0.1
_RATE_TOLERANCE = 2e-8  # An AD9361's clock lies within 1.5e-8 of any rate that it is asked for.
_log = logging.getLogger(__name__)


class Usrp:
    """A ``usrp_sink`` for all of a link's antennas, or a ``usrp_source``, ready to stream."""

    def __init__(
        self,
        link: Link,
        device: str,
        *,
        transmits: bool,
        reference: str,
        gain_db: float,
        antenna: str,
        subdev: str,
        lo_offset_hz: float | None,
        site: int = 0,
    ) -> None:
        self._link = link
        self._channels = range(link.antennas if transmits else 1)
        self.reference = choice(reference, REFERENCES, "reference")
        with naming("device"):
            arguments = _arguments(device, link, transmits, site)
        with _refusing(device):
            self.block = self._open(arguments, transmits)
            self._boards = range(self.block.get_num_mboards())
            self._simulated = _COMPUTER_TIME in self.block.get_mboard_sensor_names(0)
            self._lock_to_reference()
            if subdev:
                self.block.set_subdev_spec(subdev, uhd.ALL_MBOARDS)
            self.name = self._identify()
            self._set_rate(choose_clock="master_clock_rate" not in device)
            self._make_streamer()
            self.clock_hz, self.grid = self._read_rate()
            self._set_antenna(antenna)
            self._gain_range_db = self._read_gain_range()
            with naming("gain"):
                self.set_gain(number(gain_db, "dB", *self._gain_range_db))
            self._set_time()
            self._tune(lo_offset_hz)

    def now(self) -> Time:
        return _time(self.block.get_time_now())

    def computer_time_s(self) -> float:
        """Read the computer's clock. A virtual radio brings its own, which waits with its air."""
        if self._simulated:
            return self.block.get_mboard_sensor(_COMPUTER_TIME, 0).to_real()
        return time.time()

    def set_gain(self, gain_db: float) -> bool:
        """Set the nearest gain that the radio has. Return whether that changed it."""
        with naming("gain"):
            wanted_db = number(gain_db, "dB")
        low_db, high_db = self._gain_range_db
        before = [self.block.get_gain(channel) for channel in self._channels]
        for channel in self._channels:
            self.block.set_gain(min(max(wanted_db, low_db), high_db), channel)
        after = [self.block.get_gain(channel) for channel in self._channels]
        if abs(after[0] - wanted_db) > 0.01:
            _log.warning("the gain is %g dB, the radio's nearest to %g", after[0], wanted_db)
        return after != before

    def _read_gain_range(self) -> tuple[float, float]:
        spans = [self.block.get_gain_range(channel) for channel in self._channels]
        return max(span.start() for span in spans), min(span.stop() for span in spans)

    def _open(self, arguments: str, transmits: bool) -> Any:
        stream = uhd.stream_args(cpu_format="fc32", channels=list(self._channels))
        if not transmits:
            return uhd.usrp_source(arguments, stream)
        # Sent late, the rest of a starved burst would run into the next. Only a B2xx heeds this.
        stream.args = uhd.device_addr("underflow_policy=next_burst")
        return uhd.usrp_sink(arguments, stream, "packet_len")

    def _lock_to_reference(self) -> None:
        block, reference = self.block, self.reference
        if reference == "internal" and len(self._boards) > 1:
            raise InputError(
                "boards on their own clocks are not coherent; feed them one 10 MHz and PPS, and "
                "use the external reference"
            )
        for board in self._boards:
            if reference not in (offered := block.get_clock_sources(board)):
                raise InputError(f"has no {reference} reference; use {', '.join(offered)}")
            block.set_clock_source(reference, board)
            block.set_time_source(reference, board)
            if {block.get_clock_source(board), block.get_time_source(board)} != {reference}:
                raise InputError(f"board {board} did not take the {reference} reference")
        remedies = {"ref_locked": "its 10 MHz reference; check the cable and its level"}
        if reference == "gpsdo":
            remedies["gps_locked"] = "GPS; give its antenna a view of the sky and some minutes"
        for board in self._boards if reference != "internal" else ():
            for sensor in remedies.keys() & block.get_mboard_sensor_names(board):
                if not _locks(block.get_mboard_sensor, sensor, board):
                    raise InputError(f"board {board} does not lock to {remedies[sensor]}")

    def _identify(self) -> str:
        """Name the boards by model and serial number. A missing channel shows up here first."""
        names = []
        for channel in self._channels:
            try:
                info = self.block.get_usrp_info(channel)
            except (RuntimeError, IndexError):
                raise InputError(
                    f"has {channel} channels and the link {len(self._channels)} antennas; add a "
                    "board, widen the subdevice, or give fewer antennas several slots each"
                ) from None
            names.append(f"{info.get('mboard_id', '')} {info.get('mboard_serial', '')}".strip())
        return " + ".join(dict.fromkeys(names))

    def _set_rate(self, *, choose_clock: bool) -> None:
        rate = self._link.sample_rate
        # UHD's own choice may leave no room for an LO offset, and changes with the streamer.
        if choose_clock and has_ad9361(self.name):
            self.block.set_clock_rate(ad9361_clock_hz(rate, len(self._channels)), uhd.ALL_MBOARDS)
        self.block.set_samp_rate(rate)

    def _make_streamer(self) -> None:
        """A radio may change its clock and its time as the streamer is made, so that comes first.

        gr-uhd makes it at the first start, and keeps it. A sink of bursts sends no sample here.
        """
        self.block.start()
        self.block.stop()

    def _read_rate(self) -> tuple[float, SampleGrid]:
        wanted = self._link.sample_rate
        clock_hz, actual = self.block.get_clock_rate(), self.block.get_samp_rate()
        if abs(actual / wanted - 1) > _RATE_TOLERANCE:
            raise InputError(
                f"cannot run at {wanted:.9g} S/s from a master clock of {clock_hz:.9g} Hz; set the "
                f"symbol rate to {actual / self._link.sps:.12g}, or another master_clock_rate"
            )
        return clock_hz, SampleGrid(clock_hz, round(clock_hz / actual))

    def _set_antenna(self, antenna: str) -> None:
        for channel in self._channels if antenna else ():
            port = choice(antenna, self.block.get_antennas(channel), "antenna port")
            self.block.set_antenna(port, channel)
            if self.block.get_antenna(channel) != port:
                raise InputError(f"channel {channel} did not switch to the antenna port {port}")

    def _set_time(self) -> None:
        """Take the second from the host, and its start from one PPS edge for all boards."""
        if self.reference == "internal":
            self.block.set_time_now(uhd.time_spec(int(time.time()), 0.0), uhd.ALL_MBOARDS)
            return
        self._await_pps()
        self.block.set_time_next_pps(uhd.time_spec(round(time.time()) + 1, 0.0))
        self._await_pps()
        # An edge that passes between two boards' readings makes them differ once.
        if not any(self._boards_agree() for _ in range(3)):
            raise InputError("the boards did not all take the time; give each the same PPS")

    def _boards_agree(self) -> bool:
        edges = [_time(self.block.get_time_last_pps(board)) for board in self._boards]
        return all(abs(edge.since(edges[0])) < 1e-9 for edge in edges)

    def _await_pps(self) -> None:
        start, edge = self.now(), _time(self.block.get_time_last_pps())

        def passed() -> bool:
            overdue = self.now().since(start) > 1.5
            if _time(self.block.get_time_last_pps()) != edge:
                return True
            if overdue:
                raise InputError(
                    f"sees no PPS from its {self.reference} reference; check the cable"
                )
            return False

        _await_clock(passed)

    def _tune(self, lo_offset_hz: float | None) -> None:
        block, carrier = self.block, self._link.carrier
        with naming("LO offset"):
            offset_hz = self._lo_offset() if lo_offset_hz is None else number(lo_offset_hz, "Hz")
        when = self.now().plus(_TUNE_AHEAD_S)
        block.set_command_time(uhd.time_spec(*when), uhd.ALL_MBOARDS)
        try:
            for channel in self._channels:
                block.set_center_freq(uhd.tune_request(carrier, offset_hz), channel)
        finally:
            block.clear_command_time(uhd.ALL_MBOARDS)
        _await_clock(lambda: self.now() > when)
        for channel in self._channels:
            # The FPGA's oscillator has steps of a twentieth of a hertz or so.
            if abs((actual := block.get_center_freq(channel)) - carrier) > 1:
                raise InputError(
                    f"channel {channel} tuned to {actual / 1e6:.9g} MHz, not {carrier / 1e6:.9g}; "
                    "choose a carrier and an LO offset within the radio's range"
                )
            has_sensor = "lo_locked" in block.get_sensor_names(channel)
            if has_sensor and not _locks(block.get_sensor, "lo_locked", channel):
                raise InputError(
                    f"the LO of channel {channel} does not lock; check the reference, or try "
                    "another carrier or LO offset"
                )

    def _lo_offset(self) -> float:
        """Put the LO's leakage outside the signal, if the radio is wide enough for both."""
        half_band_hz = self._link.symbol_rate * (1 + RRC_ROLLOFF) / 2
        width_hz = min(self.clock_hz, self.block.get_bandwidth(0))
        offset_hz = min(self._link.sample_rate / 2, width_hz / 2 - half_band_hz)
        if offset_hz > half_band_hz:
            return offset_hz
        _log.warning(
            "DC lies in the band: %s is %.4g MHz wide here, and an LO offset needs over %.4g MHz; "
            "raise master_clock_rate or lower the symbol rate",
            self.name,
            width_hz / 1e6,
            4 * half_band_hz / 1e6,
        )
        return 0.0


def _arguments(device: str, link: Link, transmits: bool, site: int) -> str:
    if not (typed := split_arguments(device)):
        raise InputError("name the radio, such as type=b200, addr=192.168.10.2 or type=virtual")
    if typed.get("type", "").lower() != "virtual":
        return device
    complete = complete_arguments(typed, link, transmits=transmits, site=site)
    return ",".join(f"{key}={value}" for key, value in complete.items())


@contextmanager
def _refusing(device: str) -> Iterator[None]:
    """Turn UHD's exceptions, of many lines, into one that names the device."""
    with naming(device):
        try:
            yield
        except (RuntimeError, LookupError) as error:
            text = " ".join(str(error).split())
            if "No devices found" in text:
                text = "no such radio; check its power and cable, and try uhd_find_devices"
            raise InputError(text) from None


def _time(spec: Any) -> Time:
    return Time(spec.get_full_secs(), spec.get_frac_secs())


def _poll(done: Callable[[], bool], timeout_s: float) -> bool:
    deadline = time.monotonic() + timeout_s
    while not done():
        if time.monotonic() > deadline:
            return False
        time.sleep(_POLL_S)
    return True


def _locks(read_sensor: Callable[[str, int], Any], sensor: str, index: int) -> bool:
    return _poll(lambda: read_sensor(sensor, index).to_bool(), _LOCK_TIMEOUT_S)


def _await_clock(done: Callable[[], bool]) -> None:
    if not _poll(done, _STALL_TIMEOUT_S):
        raise InputError("its clock stands still; check the reference and restart the radio")
