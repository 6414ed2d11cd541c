# SPDX-License-Identifier: GPL-3.0-or-later
"""What differs between USRP models, and cannot be read from them."""

from __future__ import annotations

import importlib.util
import math
import re

from ..errors import InputError
from ..link import Link
from ._virtual import _MODELS, load_device

_AD9361_CLOCK_HZ = 61.44e6  # The most; shared between the channels in use.
_MAX_DECIMATION = 512


def has_ad9361(device_name: str) -> bool:
    """Whether this is a B2xx or E3xx, whose master clock is a fractional-N PLL in the AD9361.

    That clock takes any rate. It locks with a new phase at each opening, and the PPS is sampled on
    it, so the radio's time then moves by up to one tick.
    """
    return bool(re.match(r"(ni-)?(b2|e3)\d\d", device_name, re.IGNORECASE))


def ad9361_clock_hz(sample_rate: float, channels: int) -> float:
    """Return the highest master clock for a rate, at a decimation that uses half-band filters."""
    most = min(int(_AD9361_CLOCK_HZ / min(channels, 2) / sample_rate + 1e-9), _MAX_DECIMATION)
    return sample_rate * (most - most % 4 or most - most % 2 or 1)


def virtual_pair(link: Link, model: str | None) -> tuple[str, str]:
    """Return the device arguments of a virtual transmitter of this model, and of its receiver."""
    if model is None:
        return "type=virtual", "type=virtual"
    board, offered = f"type=virtual,model={model}", _MODELS[model]
    if fitting := [hz for hz in offered.master_clocks_hz if hz % link.sample_rate == 0]:
        board += f",master_clock_rate={fitting[0] / 1e6:g}e6"
    boards = math.ceil(link.antennas / offered.channels)
    return (
        f"{board},boards={boards}" if boards > 1 else board,
        "type=virtual,model=b210" if link.sample_rate <= _AD9361_CLOCK_HZ else board,
    )


def virtual_dongle(link: Link) -> str | None:
    """Return the arguments of the cheapest virtual SoapySDR receiver for a link, if built."""
    try:
        load_device("soapy", "SoapySDR's headers")
    except (InputError, OSError):
        return None
    if not importlib.util.find_spec("gnuradio.soapy"):
        return None
    if 24e6 <= link.carrier <= 1.7e9 and link.symbol_rate <= 1e6:
        return "driver=virtual,model=rtlsdr"
    if link.carrier <= 6e9 and link.symbol_rate <= 10e6:
        return "driver=virtual,model=hackrf"
    return None
