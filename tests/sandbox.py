# SPDX-License-Identifier: GPL-3.0-or-later
"""Running programs as a user would: in a clean environment, and with no network."""

import contextlib
import functools
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent

# A new network namespace has its loopback interface down, and `ip` may not be installed.
_LOOPBACK_UP = """
import fcntl, os, signal, socket, struct, sys
SIOCSIFFLAGS, IFF_UP = 0x8914, 1
fcntl.ioctl(socket.socket(), SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", IFF_UP))
signal.signal(signal.SIGPIPE, signal.SIG_DFL)
os.execvp(sys.argv[1], sys.argv[1:])
"""


@functools.cache
def unshare(flag):
    """Return the start of a command that runs in a namespace of its own."""
    for command in (["unshare", flag], ["unshare", "-r", flag]):
        if subprocess.run(["env", *command, "true"], capture_output=True).returncode == 0:
            return command
    pytest.skip(f"needs a namespace (unshare {flag})")


def offline(*command):
    """UHD looks for radios by broadcast, so whatever might open one gets loopback alone."""
    return [*unshare("-n"), sys.executable, "-I", "-c", _LOOPBACK_UP, *map(str, command)]


def environment(home, *folders, **more):
    """Return an environment with nothing but an empty HOME, and these folders first on PATH."""
    Path(home).mkdir(exist_ok=True)
    path = os.pathsep.join([*map(str, folders), "/usr/local/bin", "/usr/bin", "/bin"])
    # The last two keep some processors from wrong results in older OpenBLAS.
    kept = {k: os.environ[k] for k in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE") if k in os.environ}
    fixed = {"HOME": str(home), "PATH": path, "LANG": "C.UTF-8", "OMP_NUM_THREADS": "1"}
    return kept | fixed | {key: str(value) for key, value in more.items()}


@contextlib.contextmanager
def started(command, **options):
    """Start a process, and leave none of its descendants behind."""
    command = list(map(str, command))
    with subprocess.Popen(command, text=True, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def run(*command, status=0, timeout=600, **options):
    """Run a command to its end, check its exit status, and return what it printed."""
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with started(command, **pipes, **options) as process:
        out, err = process.communicate(timeout=timeout)
    assert process.returncode == status, f"{command[-6:]}\n{out[-6000:]}\n{err[-6000:]}"
    return subprocess.CompletedProcess(command, status, out, err)


@contextlib.contextmanager
def display():
    """Run a virtual X server, and yield its name."""
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1600x1200x24", "-nolisten", "tcp"]
    with started([*command, "-noreset"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as x:
        try:
            yield f":{int(x.stdout.readline())}"
        finally:
            x.terminate()  # Unlike a kill, this removes its socket.
            x.wait()
