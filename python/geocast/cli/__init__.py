# SPDX-License-Identifier: GPL-3.0-or-later
"""The ``geocast`` command.

Each subcommand is a module here with ``add_arguments(parser)`` and ``run(args) -> int``. Only the
one that is asked for is imported, which keeps ``--help`` instant.
"""

from __future__ import annotations

import argparse
import gc
import importlib
import os
import re
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__
from .._terminal import printable
from ..errors import InputError
from ._log import logging_to_stderr

_COMMANDS = {
    "simulate": "send through the simulated channel and see who decodes",
    "plan": "size of the zone, its ghosts, and what the link tolerates",
    "design": "find offsets that leave no ghost zone in an area",
    "map": "draw where the message decodes",
    "sweep": "measure the flowgraph over positions, impairments or channels",
    "reproduce": "recompute the paper's table and figures",
    "tx": "transmit with a USRP array, or into a recording",
    "rx": "receive from a USRP or a recording",
    "calibrate": "measure the transmit chains and the receiver's clock",
    "rehearse": "run tx, calibrate and rx together on virtual USRPs",
    "grc": "open GNU Radio Companion with the geocast blocks",
    "doctor": "check the installation",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # No abbreviations: a flag added later would break the scripts that use them.
        super().__init__(allow_abbrev=False, **options)
        # Stock argparse takes -1e-8 and -3,5 for flags.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise InputError(message)


def _parser(argv: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(prog="geocast", description="Broadcast a message that decodes in one place.")
    parser.add_argument("--version", action="version", version=f"geocast {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND", title="commands")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary)
        if argv and argv[0] == name:
            module = importlib.import_module(f".{name}", __name__)
            command.description = module.__doc__
            command.set_defaults(run=module.run)
            module.add_arguments(command)
    return parser


def _load_blocks() -> None:
    """Modules are never garbage, and searching them for it is a sixth of a short run's time."""
    gc.disable()
    try:
        importlib.import_module(".._hier", __name__)
        gc.freeze()
    finally:
        gc.enable()


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status: 2 for bad input, 130 for Ctrl-C."""
    argv = sys.argv[1:] if argv is None else argv
    streams = bool(argv) and argv[0] in ("tx", "rx") and "numpy" not in sys.modules
    if streams:
        # OpenBLAS's idle threads spin for a while, on cores that the flowgraph needs.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        with logging_to_stderr():
            args = _parser(argv).parse_args(argv or ["--help"])
            if streams:
                _load_blocks()
            status = args.run(args)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader has gone, as `head` does; Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except ImportError as error:
        print(
            f"geocast: {printable(str(error))}; `geocast doctor` gives the remedy", file=sys.stderr
        )
        return 1
    except (InputError, OSError) as error:
        print(f"geocast: {printable(str(error))}", file=sys.stderr)
        return 2
