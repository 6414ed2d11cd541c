# SPDX-License-Identifier: GPL-3.0-or-later
"""The releases that have been recorded."""

import json
from pathlib import Path

import pytest

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/python.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def promised(release, name):
    return json.loads((release / f"{name}.json").read_text())


def each_entry(name):
    """Run a test for each release and each key of one of its records."""
    cases = [
        pytest.param(release, key, id=f"{release.name}-{key.split()[0]}")
        for release in RELEASES
        for key in promised(release, name)
    ]
    return pytest.mark.parametrize(("release", "key"), cases)
