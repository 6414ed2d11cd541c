# SPDX-License-Identifier: GPL-3.0-or-later
"""One line of ``geocast doctor``."""

from typing import NamedTuple


class Finding(NamedTuple):
    check: str
    status: str  # ok, note or fault.
    detail: str
    remedy: str = ""
