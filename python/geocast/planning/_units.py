# SPDX-License-Identifier: GPL-3.0-or-later
"""Quantities as text."""

from __future__ import annotations

_PREFIXES = (
    (1e9, "G"),
    (1e6, "M"),
    (1e3, "k"),
    (1, ""),
    (1e-3, "m"),
    (1e-6, "\u00b5"),
    (1e-9, "n"),
)


def scaled(value: float, unit: str) -> str:
    """Return three digits with an SI prefix, such as ``4.93 ns``."""
    value = float(f"{value:.3g}")
    scale, prefix = next((pair for pair in _PREFIXES if value >= pair[0]), _PREFIXES[-1])
    return f"{value / scale:.3g} {prefix}{unit}"
