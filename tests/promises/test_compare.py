# SPDX-License-Identifier: GPL-3.0-or-later
"""The comparison lets additions pass, and fails on removals and changes."""

import pytest
from gnuradio import geocast
from gnuradio.geocast import cli, planning
from promises import surface
from promises.compare import broken, shape
from promises.releases import RELEASES, promised


def original(a, b=1, *, c="x"):
    pass


@pytest.mark.parametrize(
    "later",
    [
        lambda a, b=1, d=0, *, c="x": None,
        lambda a, b=1, c="x": None,
        lambda a=0, b=1, *, c="x", **more: None,
    ],
)
def test_a_function_may_grow(later):
    assert list(broken(surface.describe(original), surface.describe(later))) == []


@pytest.mark.parametrize(
    ("later", "complaint"),
    [
        (lambda a, b=1: None, "arguments c: gone"),
        (lambda a, b=2, *, c="x": None, "arguments b default: was 1, is 2"),
        (lambda a, b, *, c="x": None, "arguments b optional: gone"),
        (lambda a, d=0, b=1, *, c="x": None, "arguments b position: was 1, is 2"),
        (lambda a, *, b=1, c="x": None, "arguments b position: gone"),
        (lambda a, /, b=1, *, c="x": None, "arguments a by name: gone"),
        (lambda a, b=1, *, c="x", d: None, "arguments d: new, and not optional"),
    ],
)
def test_a_function_may_not_change(later, complaint):
    assert complaint in broken(surface.describe(original), surface.describe(later))


def test_json_may_gain_keys_but_not_lose_or_retype_them():
    before = shape({"rows": [{"a": 1, "b": None}, {"a": None, "b": None}]})
    assert list(broken(before, shape({"rows": [{"a": 0.5, "b": "x", "c": 1}]}))) == []
    assert list(broken(before, shape({"rows": [{"a": "1"}]}))) == [
        "rows [] a: was 'number', is 'text'",
        "rows [] b: gone",
    ]


def test_losses_in_the_real_package_are_found(monkeypatch):
    monkeypatch.setattr(planning, "__all__", [n for n in planning.__all__ if n != "ber"])
    monkeypatch.delattr(geocast.transmitter, "finish")
    monkeypatch.delitem(cli._COMMANDS, "map")
    assert sorted(broken(promised(RELEASES[0], "python"), surface.python())) == [
        "geocast.planning.ber: gone",
        "geocast.transmitter members finish: gone",
    ]
    assert list(broken(promised(RELEASES[0], "commands"), surface.commands())) == ["map: gone"]
