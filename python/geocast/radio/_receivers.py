# SPDX-License-Identifier: GPL-3.0-or-later
"""Choosing the receiver block that a radio's device arguments call for."""

from __future__ import annotations

from typing import Any

from ..errors import InputError
from ..link import Link
from ._arguments import split_arguments
from ._receiver import SoundingReceiver, usrp_receiver
from ._soapy_receiver import SoapySoundingReceiver, soapy_receiver

_FOR_USRPS = {
    "reference": "a reference",
    "subdev": "a subdevice",
    "calibration": "a clock calibration",
    "calibrate_at": "a clock calibration",
}


def open_receiver(link: Link, device: str, *, for_calibration: bool = False, **options: Any) -> Any:
    """Return a receiver on that radio. The options are those of ``usrp_receiver``.

    Arguments that name a ``driver`` are SoapySDR's, and any others UHD's.
    """
    if "driver" not in split_arguments(device):
        return (SoundingReceiver if for_calibration else usrp_receiver)(link, device, **options)
    for name, what in _FOR_USRPS.items():
        if options.pop(name, None) not in (None, "", "internal"):
            raise InputError(f"{what} is for USRPs; {device} is a SoapySDR device")
    return (SoapySoundingReceiver if for_calibration else soapy_receiver)(link, device, **options)
