# SPDX-License-Identifier: GPL-3.0-or-later
"""Where this installation keeps its files, and how another process can use it."""

from __future__ import annotations

import os
import site
import subprocess
import sys
from pathlib import Path

# Not resolved: in a checkout the installed files are links into the sources.
PACKAGE = Path(__file__).absolute().parent
LINK_BLOCK = "variable_geocast_link.block.yml"
IMPORT_GTK = "import gi; gi.require_version('Gtk', '3.0'); from gi.repository import Gtk"
_TIMEOUT_S = 120


def blocks_folder() -> Path | None:
    """Return the folder of the GRC blocks that were installed with this package."""
    # The package lies under the prefix, unless GR_PYTHON_DIR took it elsewhere.
    for prefix in (*PACKAGE.parents, *Path(sys.argv[0]).absolute().parents, Path(sys.prefix)):
        folder = prefix / "share/gnuradio/grc/blocks"
        if (folder / LINK_BLOCK).is_file():
            return folder
    return None


def examples_folder() -> Path | None:
    """Return the folder of the example flowgraphs and link files."""
    blocks = blocks_folder()
    return blocks and blocks.parent.parent / "examples/geocast"


def child_environment() -> dict[str, str]:
    """Return an environment in which this interpreter imports this package, at any prefix."""
    environment, packages = dict(os.environ), str(PACKAGE.parents[1])
    if packages not in (*site.getsitepackages(), site.getusersitepackages()):
        paths = filter(None, (packages, environment.get("PYTHONPATH")))
        environment["PYTHONPATH"] = os.pathsep.join(paths)
    return environment


def python_command(code: str, python: str = sys.executable) -> list[str]:
    """Return the command that runs code, with no imports from the working folder."""
    return [python, "-c", "import sys; sys.path = list(filter(None, sys.path))\n" + code]


def try_python(code: str, python: str = sys.executable) -> tuple[bool, str]:
    """Run code in a process of its own, since a broken library may crash rather than raise.

    Return whether it worked, and the last line of its output or else of its error.
    """
    try:
        done = subprocess.run(
            python_command(code, python),
            env=child_environment(),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_TIMEOUT_S,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return False, str(error) if isinstance(error, OSError) else "it did not finish"
    if done.returncode < 0:
        return False, f"crashed with signal {-done.returncode}"
    lines = (done.stderr if done.returncode else done.stdout).strip().splitlines()
    return done.returncode == 0, lines[-1] if lines else ""
