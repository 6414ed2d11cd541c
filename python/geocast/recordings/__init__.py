# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings that keep their time: SigMF to write; SigMF, WAV and raw samples to read."""

from ._diagnosis import Diagnosis, diagnose
from ._open import open_recording
from ._recording import Recording
from ._sink import recording_sink
from ._source import recording_source

__all__ = [
    "Diagnosis",
    "Recording",
    "diagnose",
    "open_recording",
    "recording_sink",
    "recording_source",
]
