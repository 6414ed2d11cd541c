# SPDX-License-Identifier: GPL-3.0-or-later
"""Makes a wheel require the NumPy that is already there.

GNU Radio is compiled against that NumPy. Left free, pip would replace it to suit a newer SciPy.
"""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Mapping
from typing import Any


class Provider:
    """A plugin for ``[[tool.dynamic-metadata]]``."""

    def build_state(self, state: str) -> None:
        self._for_sdist = state == "sdist"

    def dynamic_metadata(self, settings: Mapping[str, Any], project: object) -> dict[str, Any]:
        return {"dependencies": [] if self._for_sdist else [_requirement()]}

    def dynamic_wheel(self, settings: Mapping[str, Any]) -> dict[str, bool]:
        return {"dependencies": True}


def _requirement() -> str:
    # -E sees through pip's build isolation, and the base interpreter through a bare venv.
    for python in (sys.executable, getattr(sys, "_base_executable", sys.executable)):
        command = [python, "-E", "-c", "import numpy; print(numpy.__version__)"]
        answer = subprocess.run(command, capture_output=True, text=True)
        if answer.returncode == 0:
            return f"numpy=={answer.stdout.strip()}"
    return "numpy"
