# SPDX-License-Identifier: GPL-3.0-or-later
"""A pytest plugin that marks tests as ``slow`` by rule, and leaves them out under ``--quick``.

A test is slow if it says so, starts other programs, opens a virtual radio, or runs ``design`` or
``reproduce``; or if it took over half a second of processor time when it last ran in this checkout.
Unlike the clock, that hardly depends on the load.
"""

import functools
import inspect
import os
from pathlib import Path

import pytest

_LIMIT_S = 0.5
_COSTLY = {"subprocess", "distributed", "design", "reproduce"}
_CACHE_KEY = "geocast/processor_seconds"
_TESTS = str(Path(__file__).parent)
_measured = {}


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out the slow tests")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left out by --quick; see tests/slowness.py")


@functools.cache
def _is_costly(function):
    """Tell whether a function uses a costly name, itself or through other code of the tests."""
    seen, waiting = set(), [function]
    while waiting:
        value = inspect.unwrap(waiting.pop())
        if id(value) in seen:
            continue
        seen.add(id(value))
        if inspect.isclass(value):
            waiting += filter(inspect.isfunction, vars(value).values())
        elif inspect.isfunction(value) and value.__code__.co_filename.startswith(_TESTS):
            names = _names(value.__code__)
            if names & _COSTLY:
                return True
            used = _look_up(names, value.__globals__)
            for module in filter(inspect.ismodule, tuple(used)):
                if (getattr(module, "__file__", None) or "").startswith(_TESTS):
                    used += _look_up(names, vars(module))
            waiting += filter(callable, used)
    return False


def _names(code):
    """Return the names in a piece of code, and the costly commands among its constants."""
    constants = [c for each in code.co_consts for c in (each if type(each) is tuple else [each])]
    commands = {text.partition(" ")[0] for text in constants if isinstance(text, str)} & _COSTLY
    return commands.union(code.co_names, *map(_names, filter(inspect.iscode, constants)))


def _look_up(names, namespace):
    return [namespace[name] for name in names if name in namespace]


def _is_slow(item, seconds):
    fixtures = [d.func for defs in item._fixtureinfo.name2fixturedefs.values() for d in defs]
    return (
        seconds.get(item.nodeid, 0) > _LIMIT_S
        or "virtual" in item.fixturenames
        or any(map(_is_costly, [item.function, *fixtures]))
    )


def _remembered(config):
    return config.cache.get(_CACHE_KEY, {}) if hasattr(config, "cache") else {}


@pytest.hookimpl(tryfirst=True)  # Before -m chooses.
def pytest_collection_modifyitems(config, items):
    seconds = _remembered(config)
    for item in items:
        if _is_slow(item, seconds):
            item.add_marker("slow")
    if config.getoption("--quick"):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("slow")])
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    before = sum(os.times()[:4])
    try:
        return (yield)
    finally:
        item.user_properties.append((_CACHE_KEY, round(sum(os.times()[:4]) - before, 2)))


def pytest_runtest_logreport(report):
    """Reports carry the times from the workers of pytest-xdist to the main process."""
    if (seconds := dict(report.user_properties).get(_CACHE_KEY)) is not None:
        _measured[report.nodeid] = seconds


def pytest_sessionfinish(session):
    config = session.config
    if hasattr(config, "cache") and not hasattr(config, "workerinput"):
        config.cache.set(_CACHE_KEY, _remembered(config) | _measured)
