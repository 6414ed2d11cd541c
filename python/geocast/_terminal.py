# SPDX-License-Identifier: GPL-3.0-or-later
"""Text that is safe to show, whoever wrote it."""

from __future__ import annotations

import functools
import unicodedata

# Controls, format characters (which can reorder a line), surrogates and line separators.
_UNSAFE = {"Cc", "Cf", "Cs", "Zl", "Zp"}
_JOINERS = "\u200c\u200d"  # Needed by Persian and by emoji, and harmless.


def printable(text: str | bytes) -> str:
    """Return one line in which control characters and invalid UTF-8 appear as escapes."""
    if isinstance(text, bytes):
        text = text.decode("utf-8", "backslashreplace")
    return text if text.isprintable() else "".join(map(_escaped, text))


@functools.lru_cache(maxsize=4096)
def _escaped(character: str) -> str:
    unsafe = unicodedata.category(character) in _UNSAFE and character not in _JOINERS
    return ascii(character)[1:-1] if unsafe else character
