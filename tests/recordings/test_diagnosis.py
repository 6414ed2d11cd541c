# SPDX-License-Identifier: GPL-3.0-or-later
"""When nothing decodes, rx mends the cause or names it."""

import itertools
import re
from pathlib import Path

import numpy as np
import pytest
from cheap_link import LINK, MESSAGES, recorded, stored
from gnuradio.geocast.recordings import diagnose, open_recording


def write(name, samples, format=None):
    Path(name).write_bytes(stored(samples, format or name.partition(".")[2]))
    return name


def noise(count=60_000, level=0.05):
    return np.random.default_rng(2).normal(0, level, 2 * count).view(complex)


@pytest.mark.parametrize(
    ("rate", "stated_hz", "error_ppm", "swapped"),
    [(500e3, 0, -50, False), (500e3, 0, 0, True), (2.4e6, 300e3, 50, True), (1e6, 0, 110, False)],
)
def test_a_cheap_receiver_s_flaws_are_mended(rx, rate, stated_hz, error_ppm, swapped):
    samples = recorded(rate, stated_hz + 915 * error_ppm)
    name = write("a.cu8", 1j * samples.conj() if swapped else samples)
    lines, said = rx(name, "--sample-rate", rate, "--frequency", 915e6 + stated_hz, "--record", "b")
    assert lines == MESSAGES
    if stated_hz:  # Swapped, the frames lie on the other side, where no receiver hears them.
        assert "listening again with --swap-iq" in said
    assert open_recording("b").samples == pytest.approx(len(samples) * 500e3 / rate, abs=1)


@pytest.mark.parametrize(
    ("true", "taken"), list(itertools.permutations(["cf32", "cs16", "cs8", "cu8"], 2))
)
def test_a_wrong_format_is_named(rx, true, taken):
    lines, said = rx(write(f"a.{taken}", recorded(modulation="16qam"), true))
    assert lines == []
    assert f"give --format {true}" in said


@pytest.mark.parametrize(("true", "taken"), [(2.4e6, 500e3), (2.048e6, 2e6), (500e3, 1e6)])
def test_a_wrong_rate_is_named(rx, true, taken):
    said = rx(write("a.cs16", recorded(true)), "--sample-rate", taken)[1]
    assert f"give --sample-rate {true:.0f}" in said


def test_frames_beside_the_channel_are_found_and_the_advice_works(rx):
    name = write("a.cs16", recorded(2.4e6, -700e3))
    lines, said = rx(name, "--sample-rate", "2.4M")
    assert (lines, "+700 kHz beside the channel" in said) == ([], True)
    advice = re.search("give (.*)", said)[1].split()
    assert rx(name, "--sample-rate", "2.4M", *advice)[0] == MESSAGES


@pytest.mark.parametrize("format", ["cs8", "cu8", "cs16"])
def test_clipping_is_never_called_too_weak(rx, format):
    lines, said = rx(write(f"a.{format}", 12 * recorded(modulation="16qam")))
    assert lines == []
    assert "clipping" in said
    assert not re.search("too weak|raise|--format", said)


@pytest.mark.parametrize(
    ("samples", "format", "cause"),
    [
        (noise(), "cf32", "nothing stands out from the noise"),
        (noise(), "cs8", "nothing stands out from the noise"),
        (noise(level=0.003), "cs8", "raise the gain"),
        (noise(level=2), "cs16", "lower its gain"),
        (noise(level=0), "cs16", "never change"),
        (noise() * np.nan, "cf32", "not numbers"),
        (noise() + 0.5 * np.exp(0.84j * np.pi * np.arange(60_000)), "cs16", r"\+210.* kHz beside"),
        (noise() * (np.arange(60_000) // 5000 % 2), "cs16", "holds no frame of this link"),
        (noise(3), "cf32", "too few samples"),
        (noise(0), "cf32", "too few samples"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_samples_without_frames_are_described(rx, samples, format, cause):
    lines, said = rx(write(f"a.{format}", samples))
    assert lines == []
    assert re.search(cause, said)
    assert "give --" not in said


def test_python_gets_the_same_diagnosis(tmp_path):
    path = tmp_path / "a.cs16"
    path.write_bytes(stored(recorded(1e6), "cs16"))
    assert diagnose(LINK, path).options == {"sample_rate": 1e6}
    assert diagnose(LINK, path, sample_rate=1e6) is None
