# SPDX-License-Identifier: GPL-3.0-or-later
"""Names of a package that are imported on first use."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from typing import Any


def lazy_getattr(package: str, modules: dict[str, str]) -> Callable[[str], Any]:
    """Return a ``__getattr__`` that takes each name from its module, or is that module."""

    def get(name: str) -> Any:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = importlib.import_module(f".{modules[name]}", package)
        return module if modules[name] == name else getattr(module, name)

    return get
