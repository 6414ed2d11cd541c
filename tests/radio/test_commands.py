# SPDX-License-Identifier: GPL-3.0-or-later
"""geocast tx, rx and calibrate, each in a process of its own."""

import json
import signal
from pathlib import Path

import numpy as np
import pytest
import sigmf
from scipy.signal import resample

C = 299_792_458
LINKS = Path(__file__).parents[2] / "apps" / "links"


def lines(result):
    assert result.returncode == 0, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


def read_until(stream, text):
    seen = ""
    while text not in seen:
        line = stream.readline()
        assert line, seen
        seen += line
    return seen


def at_the_target(folder, rate):
    """Carry tx's channels to (100 m, -15 degrees) with nothing of the product's channel."""
    antennas = np.fromfile(folder / "a.sigmf-data", "<c8").reshape(-1, 4).T
    antennas = np.pad(antennas, ((0, 0), (0, 200 - antennas.shape[1] % 100)))
    x, y = 100 * np.sin(np.radians(-15)), 100 * np.cos(np.radians(-15))
    delays_s = np.hypot(x - np.arange(4) * 0.75 * C / 3.6e9, y)[:, None] / C
    frequencies = 3.6e9 + np.fft.fftfreq(antennas.shape[1], 1 / 100e6)
    spectrum = (np.fft.fft(antennas) * np.exp(-2j * np.pi * frequencies * delays_s)).sum(axis=0)
    return resample(np.fft.ifft(spectrum), round(len(spectrum) * rate / 100e6))


def test_tx_records_the_antennas_and_rx_listens_anywhere(geocast, tmp_path):
    options = ["--repeat", 3, "--start-time", "1700000000.250000000125", "--interval", "1 ms"]
    assert geocast("tx", "--message", "Grüße", *options, "-o", "a.sigmf-meta").returncode == 0
    meta = json.loads((tmp_path / "a.sigmf-meta").read_text())
    sigmf.validate.validate(meta)
    assert (meta["global"]["core:datatype"], meta["global"]["core:num_channels"]) == ("cf32_le", 4)
    assert [capture["core:datetime"] for capture in meta["captures"]] == [
        f"2023-11-14T22:13:20.25{n}000000125Z" for n in range(3)
    ]

    assert geocast("rx", "a.sigmf-meta").stdout == "Grüße\n" * 3
    away = geocast("rx", "a.sigmf-meta", "--at", "60,20", "--json")
    assert [(f["delivered"], f["sequence"], f["text"]) for f in lines(away)] == [
        (False, n, None) for n in range(3)
    ]
    assert "heard, outside the zone" in away.stderr
    assert "too weak" in geocast("rx", "a.sigmf-meta", "--snr", 8).stderr


@pytest.mark.parametrize(("format", "rate"), [("cf32", 100e6), ("cs16", 125e6), ("cu8", 100e6)])
def test_rx_decodes_raw_files_and_needs_their_time(geocast, tmp_path, format, rate):
    start = ["--start-time", "5.125000333"]
    geocast("tx", "--message", "a" * 99, "--pulse", "rrc", *start, "-o", "a")
    parts = at_the_target(tmp_path, rate).view(float)
    stored = {"cf32": parts.astype("<f4"), "cs16": (parts * 9e3).astype("<i2")}
    stored.get(format, (parts * 70 + 128).astype("u1")).tofile(tmp_path / "b.raw")
    command = ["rx", "b.raw", "--pulse", "rrc", "--format", format, "--sample-rate", rate, "--json"]
    assert [f["text"] for f in lines(geocast(*command, *start))] == ["a" * 99]
    untimed = geocast(*command)
    assert [f["delivered"] for f in lines(untimed)] == [False]
    assert "no shared time" in untimed.stderr


def test_received_text_never_reaches_the_terminal_raw(geocast):
    text = b"\xef\xbb\xbf\x1b]0;title\x07\r\n\nbad \xff\xe2\x80\xae\n"
    geocast("tx", "-o", "a", "--modulation", "qpsk", stdin=text)
    assert geocast("rx", "a").stdout == "\\x1b]0;title\\x07\nbad \\xff\\u202e\n"
    as_json = geocast("rx", "a", "--json")
    assert as_json.stdout.isascii()
    assert lines(as_json)[0]["text"] == "\x1b]0;title\x07"


def test_foreign_signals_give_no_frame(geocast, tmp_path):
    random = np.random.default_rng(1)
    bursts = random.normal(0, 3000, 200_000) * (np.arange(200_000) // 5000 % 2)
    bursts.astype("<i2").tofile(tmp_path / "a.cs16")
    result = geocast("rx", "a.cs16", "--sample-rate", "20M", "--json")
    assert lines(result) == []
    assert "silence: no frame heard" in result.stderr


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("tx --message a", "give either --device"),
        (f"tx --message {'a' * 4097} -o a", "from 1 to 4096 bytes"),
        ("tx --message a --repeat 1e12 -o a", "GB are free"),
        ("tx --message a --gain 3 -o a", "--gain needs --device"),
        ("rx", "give either a recording"),
        ("rx nothing.sigmf-meta", "nothing.sigmf-meta: No such file"),
        ("calibrate a --at 3,0", "give --array"),
    ],
    ids=lambda value: value[:24],
)
def test_bad_input_exits_with_one_line(geocast, tmp_path, command, cause):
    result = geocast(*command.split())
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert cause in result.stderr
    assert not list(tmp_path.iterdir())


def test_an_overlong_line_keeps_the_older_recording(geocast):
    geocast("tx", "--message", "old", "-o", "a")
    result = geocast("tx", "-o", "a", stdin=b"new\n" + b"x" * 10**6)
    assert result.returncode == 2
    assert "line 2: a message has from 1 to 4096 bytes" in result.stderr
    assert geocast("rx", "a").stdout == "old\n"


def test_three_processes_from_cabling_to_a_zone(geocast, virtual, link, tmp_path):
    link.save(tmp_path / "link.toml")
    common = ["--link", "link.toml", "--reference", "external", "--device"]
    sending = ["--message", "hi", "--repeat", "forever", "--interval", 0.02, "--json"]
    sending += ["--sounding-interval", 0.02, "--calibration", "array.toml", *common, virtual()]
    tx = geocast("tx", *sending, wait=False)
    measuring = ["calibrate", "--json", "--frames", 10, "--timeout", 100, "--at", "6,10"]
    files = ["--array", "array.toml", "--clock", "clock.toml"]
    [result] = lines(geocast(*measuring, *files, *common, virtual(range=6, angle=10)))
    assert result["array"]["device"] == "virtual virtual-tx"
    read_until(tx.stderr, "calibrated from array.toml")

    # A second receiver has a clock of its own, and cannot borrow the first one's calibration.
    second = {"serial": "second", "clock_error": "-150ns"}
    listening = ["rx", "--frames", 3, "--calibration"]
    foreign = geocast(*listening, "clock.toml", *common, virtual(**second))
    assert foreign.returncode == 2
    assert "clock.toml: measured for 'virtual virtual-rx'" in foreign.stderr
    device = virtual(range=6, angle=10, **second)
    lines(geocast(*measuring, "--clock", "second.toml", *common, device))
    heard = geocast(*listening, "second.toml", "--record", "air", *common, virtual(**second))
    assert heard.stdout == "hi\n" * 3
    assert geocast("rx", "air", "--frames", 3).stdout == "hi\n" * 3

    tx.send_signal(signal.SIGINT)
    assert tx.wait(60) == 130
    assert "0 underflows" in tx.stderr.read()

    again = geocast("tx", *sending, wait=False)
    read_until(again.stderr, "calibration not used: array.toml: stale")
    again.terminate()
    assert again.wait(60) == 130


def test_a_recording_without_a_time_gives_no_clock(geocast, tmp_path):
    np.zeros(1000, "<c8").tofile(tmp_path / "a.cf32")
    result = geocast("calibrate", "a.cf32", "--at", "8,25", "--clock", "clock.toml")
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "a.cf32 does not say when it starts" in result.stderr
    assert not (tmp_path / "clock.toml").exists()


@pytest.mark.parametrize(
    "name", sorted({path.name for path in LINKS.glob("*.toml")} - {"two-sites.toml"})
)
def test_one_command_rehearses_it_all(geocast, virtual, name):
    result = geocast("rehearse", "--link", LINKS / name)
    assert result.returncode == 0, result.stderr
    away, at_target = result.stdout.split("$ geocast rx")[1:]
    assert (away.count("Hello"), at_target.count("Hello, zone!\n")) == (0, 3)
    assert "model=b210" in at_target
    assert "warning" not in result.stderr
