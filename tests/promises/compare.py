# SPDX-License-Identifier: GPL-3.0-or-later
"""What it means to keep a promise: all that was there still is, and nothing new is demanded."""

import math


def broken(promised, present, where=""):
    """Yield a line for each way in which one JSON value falls short of another.

    A table may gain keys, and a null promises only that its key exists. Under the key
    ``arguments``, a new entry must be optional.
    """
    if isinstance(promised, dict) and isinstance(present, dict):
        for key, value in promised.items():
            if key in present:
                yield from broken(value, present[key], f"{where} {key}")
            else:
                yield f"{where} {key}: gone".strip()
        if where.endswith(" arguments"):
            for key, argument in present.items():
                if key not in promised and not argument.get("optional"):
                    yield f"{where} {key}: new, and not optional".strip()
    elif isinstance(promised, list) and isinstance(present, list) and len(promised) == len(present):
        for index, pair in enumerate(zip(promised, present, strict=True)):
            yield from broken(*pair, f"{where} {index}")
    elif promised is not None and not _same(promised, present):
        yield f"{where}: was {promised!r}, is {present!r}".strip()


def _same(a, b):
    if {type(a), type(b)} <= {int, float}:
        return math.isclose(a, b, rel_tol=1e-12)
    return a == b


def shape(value):
    """Return the keys and types of a JSON value. The items of a list merge under the key "[]"."""
    if isinstance(value, dict):
        return {key: shape(item) for key, item in value.items()}
    if isinstance(value, list):
        merged = None
        for item in value:
            merged = _merge(merged, shape(item))
        return {"[]": merged}
    return {bool: "boolean", int: "number", float: "number", str: "text"}.get(type(value))


def _merge(a, b):
    if isinstance(a, dict) and isinstance(b, dict):
        return {key: _merge(a.get(key), b.get(key)) for key in a | b}
    return b if a is None else a
