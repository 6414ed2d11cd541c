# SPDX-License-Identifier: GPL-3.0-or-later
"""When to diagnose a file, a pipe or a radio that delivers nothing."""

from __future__ import annotations

import time
from collections.abc import Sequence

from ..link import Link
from . import _excerpts
from ._diagnosis import SEARCHED_SAMPLES, Diagnosis, examine
from ._excerpts import Excerpt, Tap
from ._playback import Playback

_HEARD_SAMPLES = 1 << 22  # With frames heard, only a fault of all the samples is looked for.
_PIPE_INTERVAL_S = 0.25
_RADIO_INTERVAL_S = 3.0
_BUSY_SHARE = 0.2
_FREE_S = 2.0


class Troubleshooter:
    """Looks at a stream until a frame is delivered, taking a bounded share of the time."""

    def __init__(self, link: Link, stream: Playback | Tap) -> None:
        self._link, self._stream = link, stream
        self._pipe = stream.recording._pipe if isinstance(stream, Playback) else None
        self._began = self._looked = time.monotonic()
        self._busy_s = 0.0
        self.watching = True
        if self._pipe:
            self._pipe.keep(True)

    def stop(self) -> None:
        """There is nothing more to find."""
        self.watching = False
        if self._pipe:
            self._pipe.keep(False)
        elif isinstance(self._stream, Tap):
            self._stream.watching = False

    def look(self, *, heard: bool, ended: bool) -> Diagnosis | None:
        """Return what is wrong, if it is time to look. A file is looked at when it has ended."""
        if not self.watching:
            return None
        now, stream = time.monotonic(), self._stream
        rested = self._busy_s < _FREE_S + _BUSY_SHARE * (now - self._began)
        excerpts: Sequence[Excerpt] = ()
        if isinstance(stream, Tap):
            if ended or (rested and now - self._looked > _RADIO_INTERVAL_S):
                excerpts = stream.take()
        elif self._pipe:
            self._pipe.release()
            due = self._pipe.is_held or (rested and now - self._looked > _PIPE_INTERVAL_S)
            if ended or (due and rested):
                excerpts = _excerpts.of_pipe(stream, everything=ended)
            elif due:
                self._pipe.pass_over()
        elif ended:
            excerpts = _excerpts.of_file(stream, _HEARD_SAMPLES if heard else SEARCHED_SAMPLES)
        if not excerpts and (self._pipe or isinstance(stream, Tap) or not ended):
            return None
        raw = isinstance(stream, Playback) and stream.recording._raw
        found = examine(self._link, excerpts, raw=raw)
        self._looked = time.monotonic()
        self._busy_s += self._looked - now
        if heard:
            self.stop()
            return found if found and found.certain and not found.harmless else None
        return found
