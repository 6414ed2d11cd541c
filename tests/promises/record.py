# SPDX-License-Identifier: GPL-3.0-or-later
"""Records what the installed release promises, in a folder here that is named after its version.

Run it once, when a release is made: ``cd tests && ../.venv/bin/python -m promises.record``. If the
release adds headers, or keys that no signature shows, put a ``program.cc`` or ``program.py`` that
uses them into that folder first. Nothing in the folder changes afterwards.
"""

import json
import sys
import tempfile
from pathlib import Path

from gnuradio import geocast
from promises import outputs, stored, surface


def _observed(observe, *arguments):
    with tempfile.TemporaryDirectory() as scratch:
        return observe(*arguments, Path(scratch))


def _json(value, indent=""):
    """Write each small table on one line."""
    line = json.dumps(value)
    if not isinstance(value, dict) or len(line) <= 120:
        return line
    inner = indent + " "
    entries = (f"{inner}{json.dumps(key)}: {_json(item, inner)}" for key, item in value.items())
    return "{\n" + ",\n".join(entries) + f"\n{indent}}}"


def main():
    release = Path(__file__).parent / geocast.__version__
    files = release / "files"
    if files.exists():
        sys.exit(f"{release} is already recorded")
    files.mkdir(parents=True)
    stored.make(files)
    promises = {
        "python": surface.python(),
        "commands": surface.commands(),
        "grc": surface.grc(),
        "outputs": {line: _observed(outputs.observe, line, files) for line in outputs.COMMANDS},
        "contents": stored.read(files),
        "sweeps": stored.SWEEPS,
    }
    if (program := release / "program.py").exists():
        promises["program"] = _observed(outputs.observe_program, program)
    for name, promise in promises.items():
        (release / f"{name}.json").write_text(_json(promise) + "\n")


if __name__ == "__main__":
    main()
