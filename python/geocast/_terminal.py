"""Text that is safe to show, whoever wrote it."""

from __future__ import annotations

import unicodedata

# Controls, format characters (which can reorder a line), surrogates and line separators.
_UNSAFE = {"Cc", "Cf", "Cs", "Zl", "Zp"}
_JOINERS = "\u200c\u200d"  # Needed by Persian and by emoji, and harmless.


def printable(text: str | bytes) -> str:
    """Return one line in which control characters and invalid UTF-8 appear as escapes."""
    if isinstance(text, bytes):
        text = text.decode("utf-8", "backslashreplace")
    return "".join(
        ascii(c)[1:-1] if unicodedata.category(c) in _UNSAFE and c not in _JOINERS else c
        for c in text
    )
