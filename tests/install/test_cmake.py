# SPDX-License-Identifier: GPL-3.0-or-later
"""A plain CMake build, at the default prefix and at another."""

import os
import shutil
from pathlib import Path

import sandbox
from install.usable import check_usable


def script(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


def configure(sources, env, *options, status=0):
    command = ["cmake", "-S", sources, "-B", sources / "build/plain", *options]
    return " ".join(sandbox.run(*command, env=env, status=status).stderr.split())


def files_in(folder):
    return [path for path in folder.rglob("*") if not path.is_dir()]


def test_install_ctest_link_and_uninstall(scratch, sources, env, system_python):
    # As pyenv's would, this Python comes first and has no GNU Radio.
    foreign = script(scratch / "foreign/python3", f'exec {system_python} -S "$@"')
    build = sources / "build/plain"
    configure(sources, env | {"PATH": f"{foreign.parent}:{env['PATH']}"}, "-DGEOCAST_WERROR=ON")
    sandbox.run("cmake", "--build", build, "-j", os.cpu_count(), env=env, timeout=3000)
    assert "100% tests passed" in sandbox.run("ctest", cwd=build, env=env, timeout=3000).stdout

    # Each command sees a scratch folder in the place of /usr/local.
    (local := scratch / "local").mkdir()
    mount = f'mount --bind {local} /usr/local && exec "$@"'
    inside = [*sandbox.unshare("-m"), "sh", "-c", mount, "sh"]
    (work := scratch / "work").mkdir()

    def run(*command):
        return sandbox.run(*inside, *command, cwd=work, env=env).stdout

    run("cmake", "--install", build)
    hidden = sources.rename(scratch / "hidden")
    report = check_usable("geocast", [system_python], inside=inside, cwd=work, env=env)
    assert report["GRC blocks"]["detail"] == "/usr/local/share/gnuradio/grc/blocks"
    run("grcc", "/usr/local/share/gnuradio/examples/geocast/loopback.grc")
    assert (work / "loopback.py").exists()

    run("cmake", "-S", hidden / "tests/install/consumer", "-B", "consumer")
    run("cmake", "--build", "consumer")
    assert run("consumer/consumer") == "Hello from C++\n"

    hidden.rename(sources)
    run("cmake", "--build", build, "--target", "uninstall")
    assert files_in(local) == []
    assert list(local.rglob("*geocast*")) == []

    # Nothing in the installed files names the prefix, so it can be any folder.
    prefix = scratch / "my prefix"
    sandbox.run("cmake", "--install", build, "--prefix", prefix, env=env)
    shutil.rmtree(sources)
    shutil.rmtree(work)
    work.mkdir()
    (packages,) = prefix.glob("lib*/python*/*-packages")
    python = ["env", f"PYTHONPATH={packages}", system_python]
    report = check_usable(prefix / "bin/geocast", python, cwd=work, env=env)
    assert Path(report["gr-geocast"]["detail"].split(" in ")[1]).is_relative_to(prefix)


def test_a_foreign_pybind11_stops_the_configure_step(scratch, sources, env):
    info = script(scratch / "other/gnuradio-config-info", "echo 2.1.0")
    complaint = configure(sources, env, f"-DGNURADIO_CONFIG_INFO={info}", status=1)
    assert "GNU Radio was built with pybind11 2.1.0" in complaint
    assert "pybind11-dev" in complaint


def test_a_python_without_gnu_radio_stops_it_too(scratch, sources, env, system_python):
    python = script(scratch / "other/python3", f'exec {system_python} -S "$@"')
    complaint = configure(sources, env, f"-DPython_EXECUTABLE={python}", status=1)
    assert f"{python} cannot import GNU Radio" in complaint
