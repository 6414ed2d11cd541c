# SPDX-License-Identifier: GPL-3.0-or-later
"""geocast grc and geocast doctor."""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
import sandbox
from gnuradio import geocast
from gnuradio.geocast import bindings
from gnuradio.geocast._compat import parse_toml

GEOCAST = sandbox.BIN / "geocast"


@pytest.fixture
def env(tmp_path):
    return sandbox.environment(tmp_path / "home", tmp_path / "bin", sandbox.BIN)


def doctor(env, *flags, status=0, command=(GEOCAST,)):
    done = sandbox.run(
        *sandbox.offline(*command, "doctor", "--json", *flags), env=env, status=status
    )
    report = json.loads(done.stdout)
    assert report["ok"] == (status == 0)
    assert all(check["remedy"] for check in report["checks"] if check["status"] == "fault")
    return {check["check"]: check for check in report["checks"]}


def claim_pybind11(folder, version):
    """Put a gnuradio-config-info there that names this version."""
    folder.mkdir(exist_ok=True)
    (info := folder / "gnuradio-config-info").write_text(f"#!/bin/sh\necho {version}\n")
    info.chmod(0o755)


def other_venv(folder, *flags):
    """Make a venv that holds only this package, and return its geocast command."""
    sandbox.run(sys.executable, "-m", "venv", "--without-pip", *flags, folder / "venv")
    (packages,) = folder.glob("venv/lib/python*/site-packages")
    (packages / "gnuradio").mkdir()
    (packages / "gnuradio/geocast").symlink_to(Path(geocast.__file__).parent)
    return (folder / "venv/bin/python", "-m", "gnuradio.geocast.cli")


def test_companion_opens_a_copy_of_an_example_and_runs_it(tmp_path, env, screen):
    # Without a terminal program, Companion stops at a dialogue.
    env |= {"DISPLAY": screen, "GR_CONF_GRC_XTERM_EXECUTABLE": "/bin/true", "PYTHONUNBUFFERED": "1"}
    log = tmp_path / "log"
    command = sandbox.offline(GEOCAST, "grc", "loopback")
    with (
        log.open("w") as file,
        sandbox.started(command, cwd=tmp_path, env=env, stdout=file, stderr=subprocess.STDOUT),
    ):
        find = ["xdotool", "search", "--sync", "--onlyvisible", "--name"]
        canvas = sandbox.run(*find, r"loopback\.grc", env=env, timeout=120).stdout.split()[0]
        deadline = time.monotonic() + 60
        while not (tmp_path / "loopback.py").exists():
            assert time.monotonic() < deadline, log.read_text()
            sandbox.run("xdotool", "mousemove", "--window", canvas, 5, 5, "key", "F6", env=env)
            time.sleep(1)
        sandbox.run(*find, "^Geocast loopback$", env=env, timeout=120)
    assert not (tmp_path / "loopback.grc").is_symlink()
    assert "Traceback" not in log.read_text()


def test_compile_keeps_an_edited_copy_and_prefers_its_own_blocks(tmp_path, env):
    example = (sandbox.ROOT / "apps/block_diagram.grc").read_text()
    (tmp_path / "block_diagram.grc").write_text(example.replace("Hello, zone!", "Edited"))
    (stale := tmp_path / "stale").mkdir()
    block = (sandbox.ROOT / "grc/geocast_frame_decoder.block.yml").read_text()
    (stale / "old.block.yml").write_text(block.replace("geocast.frame_decoder(", "gone("))
    env |= {"GR_CONF_GRC_LOCAL_BLOCKS_PATH": str(stale)}
    sandbox.run(GEOCAST, "grc", "--compile", "block_diagram", cwd=tmp_path, env=env)
    assert sandbox.run(sys.executable, tmp_path / "block_diagram.py").stdout == "Edited\n" * 5


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nowhere"], "nowhere: no such flowgraph; the examples are block_diagram, loopback"),
        (["--compile"], "--compile needs a flowgraph"),
        (["loopback"], "Companion needs a display"),
    ],
)
def test_grc_refuses_in_one_line(tmp_path, env, arguments, cause):
    done = sandbox.run(GEOCAST, "grc", *arguments, cwd=tmp_path, env=env, status=2)
    assert done.stderr.startswith(f"geocast: {cause}")
    assert done.stderr.count("\n") == 1
    assert not list(tmp_path.glob("*.grc"))


def test_doctor_passes_this_installation_and_looks_for_no_radio(env):
    checks = doctor(env)
    assert checks["vector path"]["detail"] == bindings.vector_path()
    assert "radio" not in checks
    project = parse_toml((sandbox.ROOT / "pyproject.toml").read_text())["project"]
    assert {name for name in project["dependencies"] if ";" not in name} <= {
        name.lower() for name in checks
    }


def test_doctor_names_each_fault(tmp_path, env):
    """Another pybind11, no tqdm, a second copy of the blocks, and no radio in reach."""
    claim_pybind11(tmp_path / "bin", "2.99.0")
    (tmp_path / "tqdm.py").write_text("raise ImportError('tqdm is broken')")
    shutil.copytree(sandbox.ROOT / "grc", tmp_path / "blocks")
    env |= {"PYTHONPATH": str(tmp_path), "GRC_BLOCKS_PATH": str(tmp_path / "blocks")}
    checks = doctor(env, "--radios", status=1)
    faults = {name for name, check in checks.items() if check["status"] == "fault"}
    assert faults >= {"pybind11", "tqdm"}
    assert faults <= {"pybind11", "tqdm", "radio"}  # A USB radio needs no network.
    assert "2.99.0" in checks["pybind11"]["detail"]
    assert "python3-tqdm" in checks["tqdm"]["remedy"]
    assert "another copy" in checks["GRC blocks"]["detail"]
    assert checks["radio"]["status"] == "ok" or checks["radio"]["detail"] == "no USRP answered"


def test_doctor_blames_numpy_2_under_an_older_pybind11(tmp_path, env):
    claim_pybind11(tmp_path / "bin", "2.10.3")
    (tmp_path / "numpy").mkdir()
    (tmp_path / "numpy/__init__.py").write_text("__version__ = '2.1.0'")
    checks = doctor(env | {"PYTHONPATH": str(tmp_path)}, status=1)
    assert checks["NumPy"]["status"] == "fault"
    assert "pip uninstall numpy" in checks["NumPy"]["remedy"]


def test_doctor_asks_the_gnu_radio_of_an_environment_that_is_not_activated(tmp_path, env):
    command = other_venv(tmp_path, "--system-site-packages")
    claim_pybind11(tmp_path / "venv/bin", "2.99.0")
    checks = doctor(env, status=1, command=command)
    assert "2.99.0" in checks["pybind11"]["detail"]


def test_doctor_works_in_a_venv_that_hides_gnu_radio(tmp_path, env):
    checks = doctor(env, status=1, command=other_venv(tmp_path))
    assert "-m venv --system-site-packages" in checks["GNU Radio"]["remedy"]
