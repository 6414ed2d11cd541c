# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings that keep their time: SigMF to write; SigMF, WAV and raw samples to read."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._lazy import lazy_getattr

if TYPE_CHECKING:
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

# Loaded on first use, so that writing need not wait for all that reading takes.
__getattr__ = lazy_getattr(
    __name__,
    {
        "Diagnosis": "_diagnosis",
        "Recording": "_recording",
        "diagnose": "_diagnosis",
        "open_recording": "_open",
        "recording_sink": "_sink",
        "recording_source": "_source",
    },
)


def __dir__() -> list[str]:
    return __all__
