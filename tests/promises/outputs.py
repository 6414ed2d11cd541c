# SPDX-License-Identifier: GPL-3.0-or-later
"""Command lines that scripts rely on, and the keys and types of all that they print and write."""

import csv
import json
import shlex
import shutil

import numpy as np
import sandbox
from promises.compare import shape

_VIRTUAL = "--link b210.toml --reference external --device type=virtual,air=promises-{air}"

# Each runs in a copy of a release's stored files, and writes to names that begin with "out".
COMMANDS = (
    "simulate --json --at 100,-15 --at 60,20 --bits 8000 --calibrate --rays rays.toml",
    "plan --json --area 5,250",
    "plan --json --area 50,150 --method beamforming --link link.toml",
    "design --json --area 80,120 --max-size 6,4 -o out.toml",
    "design --json --area 80,120 --max-size 0.001,0.001",
    "map --pixels 100 --area 90,110 -o out.csv -o out.npz",
    "map --pixels 100 --area 90,110 --quantity delivery --coordinates range-angle -o out.csv",
    "sweep --json --vary snr=10,20 --vary cfo=0,100 --bits 800 --workers 1 -o out.csv",
    "reproduce --json --max-antennas 3 --bits 1e4 -o out",
    "tx --json --message Hello -o out.sigmf-meta",
    f"tx --json --message Hello {_VIRTUAL}",
    "rx --json rect-array.sigmf-meta --record out.sigmf-meta",
    "calibrate --json soundings.sigmf-meta --at 8,25 --frames 3 --array out-a.toml "
    "--clock out.toml",
    "doctor --json",
)


def observe(command, stored, folder):
    """Run a command, and return its exit status and the shape of each output."""
    work = shutil.copytree(stored, folder / "work")
    words = shlex.split(command.format(air=work.stat().st_ino))
    status, printed = _run(sandbox.BIN / "geocast", *words, cwd=work)
    found = {"exit status": status}
    if "--json" in words:
        found["prints"] = shape([json.loads(line) for line in printed.splitlines()])
    for path in sorted({*work.glob("out*"), *work.glob("out/*")}):
        found[str(path.relative_to(work))] = _file(path)
    return found


def observe_program(path, folder):
    """Run a Python program that prints JSON, and return the shape of that."""
    work = folder / "work"
    work.mkdir()
    status, printed = _run(sandbox.BIN / "python", path, cwd=work)
    return {"exit status": status, "prints": shape(json.loads(printed))}


def _run(*command, cwd):
    env = sandbox.environment(cwd.parent / "home")
    # The shell keeps the status, which is an outcome here rather than a failure.
    keeping = ["sh", "-c", '"$@"; echo $? >../status', "sh"]
    done = sandbox.run(*sandbox.offline(*keeping, *command), cwd=cwd, env=env)
    status = int((cwd.parent / "status").read_text())
    assert status < 2 and "Traceback" not in done.stderr, done.stderr
    return status, done.stdout


def _file(path):
    if path.suffix in (".json", ".sigmf-meta"):
        return shape(json.loads(path.read_text()))
    if path.suffix == ".csv":
        with path.open() as file:
            return dict.fromkeys(next(csv.reader(file)))
    if path.suffix == ".npz":
        with np.load(path) as arrays:
            return {name: f"{a.ndim}-D, {a.dtype.kind}" for name, a in arrays.items()}
    if path.suffix == ".toml":
        return {
            line.split(" = ")[0]: None for line in path.read_text().splitlines() if " = " in line
        }
    return None
