# SPDX-License-Identifier: GPL-3.0-or-later
import contextlib
import json
import os
import select
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import sandbox

SHARE = Path(sys.prefix) / "share/gnuradio"


@pytest.fixture(scope="session")
def screen():
    with sandbox.display() as name:
        yield name


@pytest.fixture(scope="session")
def compiled(tmp_path_factory):
    """Compile every installed example with the stock grcc and an empty HOME."""
    folder = tmp_path_factory.mktemp("compiled")
    env = sandbox.environment(folder / "home", GRC_BLOCKS_PATH=SHARE / "grc/blocks")
    examples = sorted((SHARE / "examples/geocast").glob("*.grc"))
    command = sandbox.offline(sys.executable, shutil.which("grcc"), *examples)
    done = sandbox.run(*command, cwd=folder, env=env)
    (folder / "log").write_text(done.stdout + done.stderr)
    return folder


class Window:
    """A generated script that runs in a process of its own."""

    def __init__(self, process, answers, log, env):
        self._process, self._answers, self._log, self._env = process, answers, log, env

    def __call__(self, expression):
        print(expression, file=self._process.stdin, flush=True)
        assert select.select([self._answers], [], [], 120)[0], self._log.read_text()
        line = self._answers.readline()
        assert line, self._log.read_text()
        return json.loads(line)

    def until(self, expression, holds=bool):
        deadline = time.monotonic() + 60
        while not holds(value := self(expression)):
            assert time.monotonic() < deadline, f"{expression}: {value}\n{self._log.read_text()}"
            time.sleep(0.1)
        return value

    def mouse(self, *steps):
        sandbox.run("xdotool", *steps, env=self._env)

    def close(self):
        """Press Ctrl-C, and return all that it printed."""
        self._process.send_signal(signal.SIGINT)
        assert self._process.wait(60) == 0, self._log.read_text()
        printed = self._log.read_text()
        assert "Traceback" not in printed, printed
        return printed


@pytest.fixture
def launch(compiled, screen, tmp_path):
    """Start a compiled example under Xvfb."""
    env = sandbox.environment(tmp_path / "home", DISPLAY=screen)
    with contextlib.ExitStack() as stack:

        def start(name, *arguments):
            ours, theirs = os.pipe()
            log = tmp_path / f"{name}.log"
            remote, script = Path(__file__).with_name("remote.py"), compiled / f"{name}.py"
            process = sandbox.started(
                sandbox.offline(sys.executable, remote, theirs, script, *arguments),
                cwd=tmp_path,
                env=env,
                stdin=subprocess.PIPE,
                stdout=stack.enter_context(log.open("w")),
                stderr=subprocess.STDOUT,
                pass_fds=[theirs],
            )
            running = stack.enter_context(process)
            os.close(theirs)
            return Window(running, stack.enter_context(os.fdopen(ours)), log, env)

        yield start
