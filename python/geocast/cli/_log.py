# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the commands' notes and warnings go."""

from __future__ import annotations

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from .._terminal import printable

ERASE_LINE = "\r\x1b[K"
log = logging.getLogger("gnuradio.geocast")


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        erase = ERASE_LINE if sys.stderr.isatty() else ""  # A status line may be standing there.
        kind = "geocast: warning: " if record.levelno >= logging.WARNING else ""
        sys.stderr.write(f"{erase}{kind}{printable(record.getMessage())}\n")


@contextmanager
def logging_to_stderr() -> Iterator[None]:
    """Keep stdout for results: ours, GNU Radio's and UHD's logs all go to stderr."""
    # Both are read when the libraries load. UHD warns of what is read back and refused anyway.
    os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")
    os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "error")
    notes, level = _Notes(), log.level
    log.addHandler(notes)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(notes)
        log.setLevel(level)
