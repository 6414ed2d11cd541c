# SPDX-License-Identifier: GPL-3.0-or-later
"""The Debian package, installed with apt into throwaway layers over this system's folders."""

import json
import os
import re
import shutil

import pytest
import sandbox
from gnuradio.geocast._compat import parse_toml
from install.usable import check_usable

pytestmark = pytest.mark.skipif(not shutil.which("dpkg"), reason="needs Debian or Ubuntu")
_DEBIAN_NAMES = {"loky": "joblib"}


@pytest.fixture
def inside(scratch):
    """The start of a command whose changes to the system go to ``scratch / "upper"``."""
    if os.geteuid():
        pytest.skip("needs root")
    mounts = []
    for name in ("etc", "usr", "var"):
        upper, work = scratch / "upper" / name, scratch / "overlay" / name
        upper.mkdir(parents=True)
        work.mkdir(parents=True)
        layers = f"lowerdir=/{name},upperdir={upper},workdir={work}"
        mounts.append(f"mount -t overlay overlay -o {layers} /{name}")
    script = " && ".join([*mounts, 'exec "$@"'])
    command = sandbox.offline(*sandbox.unshare("-m"), "sh", "-c", script, "sh")
    with sandbox.started([*command, "true"]) as probe:
        if probe.wait():
            pytest.skip("needs overlay mounts")
    return command


def test_install_use_and_remove(scratch, sources, env, inside, system_python):
    sandbox.run(sources / "dev", "package", env=env, timeout=3000)
    (built,) = sources.glob("dist/gr-geocast_*.deb")
    package = built.rename(scratch / built.name)
    project = parse_toml((sources / "pyproject.toml").read_text())["project"]
    shutil.rmtree(sources)

    depends = sandbox.run("dpkg-deb", "--field", package, "Depends").stdout
    names = [re.match(r"[\w-]+", line)[0] for line in project["dependencies"] if ";" not in line]
    wanted = {f"python3-{_DEBIAN_NAMES.get(name, name)}" for name in names}
    assert wanted - set(re.findall(r"python3-[\w-]+", depends)) == set()
    assert "libgnuradio-runtime" in depends

    (work := scratch / "work").mkdir()

    def run(*command):
        return sandbox.run(*inside, *command, cwd=work, env=env).stdout

    run("apt-get", "install", "--yes", "--no-install-recommends", package)
    report = check_usable("geocast", [system_python], inside=inside, cwd=work, env=env)
    assert report["GRC blocks"]["detail"] == "/usr/share/gnuradio/grc/blocks"
    run("grcc", "/usr/share/gnuradio/examples/geocast/loopback.grc")
    assert (work / "loopback.py").exists()
    sweep = run("geocast", "sweep", "--vary", "range=100,110", "--workers", 2, "--json")
    assert [point["delivery"] for point in json.loads(sweep)["points"]] == [1, 0]

    assert list((scratch / "upper/usr").rglob("*geocast*")) != []
    run("apt-get", "remove", "--yes", "gr-geocast")
    assert list((scratch / "upper/usr").rglob("*geocast*")) == []
