# SPDX-License-Identifier: GPL-3.0-or-later
import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest
import sandbox

# What pip needs to reach its index from here.
_NETWORK = ("PIP_", "HTTP_PROXY", "HTTPS_PROXY", "NO_PROXY", "SSL_CERT_", "REQUESTS_CA_")


@pytest.fixture
def scratch():
    with tempfile.TemporaryDirectory(prefix="geocast-install-") as name:
        yield Path(name).resolve()


@pytest.fixture
def env(scratch):
    """A clean environment, but for ccache, through which the three builds share their objects."""
    network = {k: v for k, v in os.environ.items() if k.upper().startswith(_NETWORK)}
    config = Path.home() / ".config/pip/pip.conf"
    if config.exists():
        network.setdefault("PIP_CONFIG_FILE", config)
    cache = {}
    if shutil.which("ccache"):
        cache = {
            # pip's builds and plain ones would otherwise differ in these two.
            "CMAKE_GENERATOR": "Ninja",
            "CXX": "c++",
            "CMAKE_CXX_COMPILER_LAUNCHER": shutil.which("ccache"),
            "CCACHE_DIR": sandbox.run("ccache", "--get-config", "cache_dir").stdout.strip(),
            "CCACHE_BASEDIR": scratch,
            "CCACHE_NOHASHDIR": 1,
        }
    return sandbox.environment(scratch / "home", TMPDIR=scratch, **network, **cache)


@pytest.fixture
def sources(scratch, env):
    """A git repository that holds the working tree as it is now."""
    folder = scratch / "gr-geocast"
    unwanted = shutil.ignore_patterns(".git", ".venv", "build", "dist", ".*_cache", "__pycache__")
    shutil.copytree(sandbox.ROOT, folder, ignore=unwanted)
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init"], ["add", "."], ["commit", "-m", "Snapshot"]):
        sandbox.run(*git, *step, env=env)
    return folder


@pytest.fixture
def system_python():
    """The interpreter that has GNU Radio, without this checkout's venv."""
    return Path(sys._base_executable)
