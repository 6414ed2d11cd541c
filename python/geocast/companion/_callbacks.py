# SPDX-License-Identifier: GPL-3.0-or-later
"""Changes to a running flowgraph, which must survive a bad value."""

from __future__ import annotations

import logging
from collections.abc import Callable

_log = logging.getLogger(__name__)


def attempt(change: Callable[[], object]) -> None:
    """Make a change, or log why it was refused. PyQt aborts the process on any exception."""
    try:
        change()
    except (ValueError, TypeError, ArithmeticError) as error:  # Any value of a text box can come.
        _log.warning("not changed: %s", str(error).partition("\n")[0])
