# SPDX-License-Identifier: GPL-3.0-or-later
"""Open GNU Radio Companion with the geocast blocks, wherever they were installed.

The name of an example, such as loopback, copies it into the working folder and opens the copy.
"""

from __future__ import annotations

import argparse
import os
import sys
from pathlib import Path

from .._files import write_text
from .._installation import (
    IMPORT_GTK,
    blocks_folder,
    child_environment,
    examples_folder,
    python_command,
    try_python,
)
from ..errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "flowgraph",
        nargs="?",
        metavar="FLOWGRAPH",
        help=f"a .grc file, or an example: {', '.join(_examples()) or 'none is installed'}",
    )
    parser.add_argument(
        "--compile",
        action="store_true",
        help="only write its Python script into the working folder, as grcc does",
    )


def run(args: argparse.Namespace) -> int:
    if args.compile and args.flowgraph is None:
        raise InputError("--compile needs a flowgraph")
    if not (ours := blocks_folder()):
        raise InputError("the GRC blocks are not installed; run geocast doctor")
    try:
        from gnuradio import gr, grc  # noqa: F401
    except ImportError as error:
        raise InputError(f"{error}; run geocast doctor") from None
    source = None if args.flowgraph is None else _find(args.flowgraph)
    if not args.compile:
        if not os.environ.get("DISPLAY") and not os.environ.get("WAYLAND_DISPLAY"):
            raise InputError("Companion needs a display; over ssh, log in with ssh -X")
        started, why = try_python(IMPORT_GTK + "; Gtk.init_check()[0] or sys.exit('no display')")
        if not started:
            raise InputError(f"GTK does not start ({why}); run geocast doctor")
    files = [str(_own_copy(source).absolute())] if source else []

    # Of two blocks with one ID the later wins, and GRC_BLOCKS_PATH is read first of all.
    stock = gr.prefs().get_string("grc", "global_blocks_path", "").split(os.pathsep)
    folders = [*(name for name in stock if name and Path(name) != ours), str(ours)]
    environment = child_environment() | {"GR_CONF_GRC_GLOBAL_BLOCKS_PATH": os.pathsep.join(folders)}
    # Companion runs flowgraphs with the interpreter that it was started by.
    program = f"from gnuradio.grc.{'compiler' if args.compile else 'main'} import main; main()"
    os.execve(sys.executable, [*python_command(program), *files], environment)


def _examples() -> dict[str, Path]:
    folder = examples_folder()
    return {path.stem: path for path in sorted(folder.glob("*.grc"))} if folder else {}


def _find(name: str) -> Path:
    for path in (Path(name), Path(f"{name}.grc")):
        if path.is_file():
            return path
    examples = _examples()
    if example := examples.get(name.removesuffix(".grc")):
        return example
    raise InputError(f"{name}: no such flowgraph; the examples are {', '.join(examples)}")


def _own_copy(path: Path) -> Path:
    """Companion saves and generates beside the file, which should not be in the installation."""
    if path not in _examples().values():
        return path
    copy = Path(path.name)
    if not copy.exists():
        write_text(copy, path.read_text(encoding="utf-8"))
        print(f"copied the example to {copy}", file=sys.stderr)
    return copy
