# SPDX-License-Identifier: GPL-3.0-or-later
"""Bringing up a SoapySDR receiver through gr-soapy, reading its settings back."""

from __future__ import annotations

import atexit
import ctypes
import functools
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._values import choice, naming, number
from ..errors import InputError
from ..link import Link
from ._arguments import split_arguments
from ._soapy_tuning import Ranges, choose_tuning, least_from
from ._virtual_soapy import complete_arguments

_RTLSDR_LOSSLESS_RATE = 2.4e6  # librtlsdr offers more, and says that samples are then lost.
_SOAPY_WARNING, _SOAPY_STREAM_STATUS = 4, 9  # Levels of SoapySDR's log.
_log = logging.getLogger(__name__)


class SoapyDevice:
    """A ``soapy.source`` that is tuned to a link, and ready to stream."""

    def __init__(
        self, link: Link, device: str, *, gain_db: float, antenna: str, lo_offset_hz: float | None
    ) -> None:
        with naming("device"):
            arguments = _arguments(device, link)
        driver = arguments["driver"]
        model = arguments["model"] if driver == "virtual" else driver
        self.name = " ".join(dict.fromkeys([driver, model, arguments.get("serial", driver)]))
        with _refusing(device, driver):
            self.block = _open(arguments)
            self._driver_log = _driver_log()
            self._earlier_overflows = self._driver_log.overflows
            self._tune(link, _RTLSDR_LOSSLESS_RATE if model == "rtlsdr" else None, lo_offset_hz)
            if antenna:
                self.block.set_antenna(
                    0, choice(antenna, self.block.list_antennas(0), "antenna port")
                )
            if self.block.has_gain_mode(0):
                self.block.set_gain_mode(0, False)  # An AGC would move the level within a frame.
            [self._gain_range_db] = _ranges([self.block.get_gain_range(0)])
            with naming("gain"):
                gain_db = number(gain_db, "dB", *self._gain_range_db)
            self.set_gain(gain_db)

    @property
    def overflows(self) -> int:
        """How often a driver in this process has lost samples since this radio was opened."""
        return self._driver_log.overflows - self._earlier_overflows

    def set_gain(self, gain_db: float) -> None:
        """Set the nearest overall gain, which the driver shares out among its stages."""
        with naming("gain"):
            wanted_db = number(gain_db, "dB")
        low_db, high_db = self._gain_range_db
        self.block.set_gain(0, nearest_db := min(max(wanted_db, low_db), high_db))
        if nearest_db != wanted_db:
            _log.warning("the gain is %g dB, the radio's nearest to %g", nearest_db, wanted_db)

    def _tune(self, link: Link, most_rate: float | None, lo_offset_hz: float | None) -> None:
        block = self.block
        rates = _ranges(block.get_sample_rate_range(0))
        if most_rate:
            rates = [(low, min(high, most_rate)) for low, high in rates if low <= most_rate]
        if lo_offset_hz is not None:
            with naming("LO offset"):
                lo_offset_hz = number(lo_offset_hz, "Hz")
        tuning = choose_tuning(link, rates, lo_offset_hz)
        block.set_sample_rate(0, tuning.rate)
        if abs((rate := block.get_sample_rate(0)) / tuning.rate - 1) > 0.01:
            raise InputError(f"runs at {rate:.9g} S/s when asked for {tuning.rate:.9g}")

        # A HackRF would choose a filter that is narrower than its rate, and a Pluto keeps its last.
        bandwidth_hz = least_from(_ranges(block.get_bandwidth_range(0)), tuning.width_hz)
        if bandwidth_hz and not tuning.width_hz <= block.get_bandwidth(0) <= rate:
            block.set_bandwidth(0, bandwidth_hz)

        # In whole hertz: an RTL-SDR would take what is left over for a correction in ppm.
        centre_hz = float(round(link.carrier + tuning.lo_offset_hz))
        spans = _ranges(block.get_frequency_range(0))
        if spans and least_from(spans, centre_hz) != centre_hz:
            offered = ", ".join(f"{low / 1e6:.4g} to {high / 1e6:.4g}" for low, high in spans)
            raise InputError(f"tunes from {offered} MHz, not to {link.carrier / 1e6:.9g}")
        block.set_frequency(0, centre_hz)
        if abs((actual_hz := block.get_frequency(0)) - centre_hz) > 0.05 * tuning.half_band_hz:
            raise InputError(f"tuned to {actual_hz / 1e6:.9g} MHz, not {centre_hz / 1e6:.9g}")
        self.tuning = tuning._replace(rate=rate, lo_offset_hz=actual_hz - link.carrier)


def _arguments(device: str, link: Link) -> dict[str, Any]:
    typed = split_arguments(device)
    if not typed.get("driver"):
        raise InputError("name the driver, such as driver=rtlsdr, driver=hackrf or driver=virtual")
    return complete_arguments(typed, link) if typed["driver"].lower() == "virtual" else typed


def _open(arguments: dict[str, Any]) -> Any:
    try:
        from gnuradio import soapy
    except ImportError:
        raise InputError("this GNU Radio has no gr-soapy") from None
    text = ",".join(f"{key}={value}" for key, value in arguments.items())
    return soapy.source(text, "fc32", 1, "", "", [""], [""])


def _ranges(spans: list[Any]) -> Ranges:
    return [(span.minimum(), span.maximum()) for span in spans]


@contextmanager
def _refusing(device: str, driver: str) -> Iterator[None]:
    with naming(device):
        try:
            yield
        except InputError:
            raise
        except (RuntimeError, ValueError) as error:
            text = " ".join(str(error).split())
            if "no match" in text:
                text = (
                    "no such radio; check its cable, and that its driver is installed (Debian: "
                    f"soapysdr-module-{driver}); geocast doctor lists the drivers"
                )
            raise InputError(text) from None


class _DriverLog:
    """SoapySDR's log. gr-soapy 3.10.5 passes no overflow on, but the drivers log an O for each."""

    def __init__(self, library: ctypes.CDLL) -> None:
        self.overflows = 0
        self._handler = ctypes.CFUNCTYPE(None, ctypes.c_int, ctypes.c_char_p)(self._hear)
        library.SoapySDR_registerLogHandler(self._handler)
        atexit.register(library.SoapySDR_registerLogHandler, None)

    def _hear(self, level: int, message: bytes) -> None:
        if level == _SOAPY_STREAM_STATUS:
            self.overflows += message == b"O"
        else:
            kind = logging.WARNING if level <= _SOAPY_WARNING else logging.DEBUG
            _log.log(kind, "SoapySDR: %s", message.decode(errors="replace"))


@functools.cache
def _driver_log() -> _DriverLog:
    from gnuradio.soapy import soapy_python

    # A symbol is also looked for in the libraries that this one was linked with.
    return _DriverLog(ctypes.CDLL(soapy_python.__file__))
