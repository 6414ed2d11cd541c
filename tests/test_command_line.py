# SPDX-License-Identifier: GPL-3.0-or-later
"""What all subcommands share, seen through `geocast simulate`."""

import json
import subprocess
import sys
from pathlib import Path

import pytest


def geocast(*arguments):
    command = [Path(sys.executable).with_name("geocast"), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)


def test_json_is_all_that_reaches_stdout_and_flags_override_the_file(tmp_path):
    (tmp_path / "link.toml").write_text('target = [50, 0]\npulse = "rrc"\n')
    result = geocast(
        *("simulate", "--link", tmp_path / "link.toml", "--target", "70,5", "--json"),
        *("--at", "73,5", "--at", "50,0", "--clock-error", "-1e-8", "--bits", "24000"),
    )
    assert (result.returncode, result.stderr) == (0, "")
    inside, outside = json.loads(result.stdout)["receivers"]
    wanted = {"range_m": 73, "angle_deg": 5, "bits": 24000, "bit_errors": 0, "ber": 0}
    assert inside.items() >= (wanted | {"frames_sent": 2, "frames_delivered": 2}).items()
    assert (outside["frames_heard"], outside["frames_delivered"]) == (2, 0)


def test_the_demo_shows_who_got_it(tmp_path):
    picture = tmp_path / "seen.png"
    result = geocast(
        "simulate", "--message", "Hello, zone!", "--at=100,-15", "--at=60,20", "--plot", picture
    )
    assert ["got it" in line for line in result.stdout.splitlines()] == [False, True, False]
    assert picture.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--at", "-3,5"], "range"),
        (["--snr", "nan"], "--snr"),
        (["--offsets", "sym-lin"], "odd number"),
        (["--link", "missing.toml"], "missing.toml"),
        (["--message", ""], "from 1 to 4096 bytes"),
        (["--message", "x" * 4097], "from 1 to 4096 bytes"),
        (["--bits", "1e99"], "bits"),
        (["--cfo", "1e20"], "cfo"),
        (["--colour", "\x1b[31m"], "--colour \\x1b"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_exits_2_with_one_line(arguments, cause):
    result = geocast("simulate", *arguments)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert cause in result.stderr
