# SPDX-License-Identifier: GPL-3.0-or-later
"""Noticing that a calibration file has been written."""

from __future__ import annotations

import time
from pathlib import Path

_INTERVAL_S = 0.1


class FileWatch:
    """Polls, which also works on a folder that another computer shares."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self._seen: tuple[int, ...] | None = None
        self._due = 0.0

    def changed(self) -> bool:
        """Whether the file holds something new since the last call."""
        if time.monotonic() < self._due:
            return False
        self._due = time.monotonic() + _INTERVAL_S
        try:
            status = self.path.stat()
        except OSError:
            return False
        before, self._seen = self._seen, (status.st_ino, status.st_size, status.st_mtime_ns)
        # A copy in progress is empty at first.
        return self._seen != before and status.st_size > 0
