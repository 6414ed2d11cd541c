# SPDX-License-Identifier: GPL-3.0-or-later
"""A wheel built from the sdist, and pip straight from git."""

import shutil
import sys
import tarfile
import zipfile

import numpy as np
import pytest
import sandbox
from install.usable import check_usable

# The same relative paths and flags as in the other builds, for ccache's sake.
_AS_THE_OTHERS = {"SKBUILD_BUILD_DIR": "build/wheel", "CMAKE_ARGS": "-DGEOCAST_WERROR=ON"}


@pytest.fixture
def venv(scratch, env, system_python):
    folder = scratch / "venv"
    sandbox.run(system_python, "-m", "venv", "--system-site-packages", folder, env=env)
    return folder


def install_and_use(requirement, venv, sources, env):
    python, work = venv / "bin/python", venv.parent / "work"
    work.mkdir()
    where = [python, "-c", "import numpy; print(numpy.__version__, numpy.__file__)"]
    numpy_before = sandbox.run(*where, env=env).stdout
    pip = [python, "-m", "pip"]
    sandbox.run(*pip, "install", requirement, cwd=work, env=env | _AS_THE_OTHERS, timeout=3000)
    shutil.rmtree(sources)
    assert sandbox.run(*where, env=env).stdout == numpy_before
    assert not list(venv.glob("lib/python*/site-packages/gnuradio/__init__.py"))

    report = check_usable(venv / "bin/geocast", [python], cwd=work, env=env)
    assert report["GRC blocks"]["detail"].startswith(f"{venv}/share/gnuradio/grc/blocks")
    assert report["loky"]["status"] == "ok"

    sandbox.run(*pip, "uninstall", "--yes", "gr-geocast", env=env)
    assert [path for path in venv.rglob("*geocast*") if not path.is_dir()] == []


def test_a_wheel_from_the_sdist(scratch, sources, venv, env):
    # With neither --sdist nor --wheel, the wheel is made from the unpacked sdist.
    build = [sys.executable, "-m", "build", "--outdir", scratch / "dist", sources]
    sandbox.run(*build, cwd=scratch, env=env | _AS_THE_OTHERS, timeout=3000)
    (sdist,), (wheel,) = scratch.glob("dist/*.tar.gz"), scratch.glob("dist/*.whl")
    with tarfile.open(sdist) as archive:
        (info,) = (name for name in archive.getnames() if name.endswith("/PKG-INFO"))
        assert b"numpy==" not in archive.extractfile(info).read().partition(b"\n\n")[0]
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
        (metadata,) = (name for name in names if name.endswith("/METADATA"))
        assert f"Requires-Dist: numpy=={np.__version__}\n" in archive.read(metadata).decode()
    assert all(name.startswith(("gnuradio/geocast/", "gr_geocast-")) for name in names)
    assert not [name for name in names if name.endswith((".h", ".cc", ".a", ".pyc"))]
    install_and_use(wheel, venv, sources, env)


def test_pip_install_from_git(sources, venv, env):
    install_and_use(f"git+{sources.as_uri()}", venv, sources, env)
