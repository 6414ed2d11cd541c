# SPDX-License-Identifier: GPL-3.0-or-later
"""Choosing the receiver block that a radio's device arguments call for."""

from __future__ import annotations

from typing import Any

from ..link import Link
from ._receiver import usrp_receiver


def open_receiver(link: Link, device: str, **options: Any) -> Any:
    """Return a receiver on that radio. The options are those of ``usrp_receiver``."""
    return usrp_receiver(link, device, **options)
