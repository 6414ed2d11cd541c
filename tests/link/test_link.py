# SPDX-License-Identifier: GPL-3.0-or-later
import math
import subprocess
import sys
from fractions import Fraction

import pytest
from gnuradio.geocast import InputError, Link, Time

# What the first release writes. Every later one must read it.
VERSION_1 = """\
version = 1
antennas = 2
offsets = [0.0, 1500000.0, -2000000.0]
offset-step = 1000000.0
log-base = 1.2
carrier = 2400000000.0
symbol-rate = 7680000.0
sps = 4
pulse = "rrc"
spacing = 0.75
modulation = "qpsk"
target = [8.0, 10.0]
snr = 20.0
ber-threshold = 0.0001
positions = [0.0, 0.6]
slot-antennas = [0, 1, 1]
steering = "spherical"
path-loss = 2.0
max-cfo = 50000.0
equalizer-taps = 5
"""


def test_the_default_offsets_are_the_papers_in_whole_hertz():
    sizes = [round(1e6 * math.log(n) / math.log(1.2)) for n in (2, 3, 4)]
    assert Link().offsets_hz == (0, sizes[0], -sizes[1], sizes[2])


def test_a_central_reference_comes_first_and_the_left_half_last():
    link = Link(antennas=5, offsets="sym-lin", carrier=299_792_458, spacing=0.5)
    assert link.positions_m == (0, 0.5, 1, -1, -0.5)
    assert link.offsets_hz == (0, 1e6, 2e6, 2e6, 1e6)


def test_a_list_says_how_many_antennas_there_are():
    assert Link(offsets="0, 1M, -2 MHz").antennas == 3


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"offset_step": 10e6}, "offsets: .* Nyquist"),
        ({"offsets": "sym-log"}, "odd number of antennas"),
        ({"carrier": math.nan}, "carrier: nan is not a finite number"),
        ({"snr": "inf"}, "snr"),
        ({"target": (-5, 0)}, "target: range"),
        ({"target": "100"}, "RANGE,ANGLE"),
        ({"antennas": 65}, "antennas: must be from 2 to 64"),
        ({"antennas": 2.5}, "whole number"),
        ({"sps": True}, "sps"),
        ({"modulation": "16-qma"}, "did you mean '16qam'"),
        ({"antennas": 4, "offsets": [0, 1]}, "2 given for 4 antennas"),
        ({"offsets": [1e6, 2e6]}, "must be 0"),
        ({"offsets": [0] * 257}, "256 slots"),
        ({"offsets": [0, 1, 2], "slot_antennas": [0, 2, 2]}, "each of antennas 0 to 2"),
        ({"positions": [0, 1, 1]}, "same place"),
        ({"max_cfo": 20e6}, "max-cfo"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_impossible_link_is_refused_by_name(keys, cause):
    with pytest.raises(InputError, match=cause):
        Link(**keys)


def test_rrc_offsets_may_exceed_the_sample_rate():
    assert Link(pulse="rrc", offsets=[0, 3e8]).offsets_hz == (0, 300_000_000)


def test_version_1_of_the_file_opens_whole_and_survives_saving(tmp_path):
    path = tmp_path / "link.toml"
    path.write_text(VERSION_1)
    link = Link.load(path)
    assert link.slots == ((0, 0), (1, 1_500_000), (1, -2_000_000))
    assert (link.sample_rate, link.target, link.equalizer_taps) == (30.72e6, (8, 10), 5)
    link.save(path)
    assert path.read_text() == VERSION_1
    assert Link.load(path, snr=3) == link.replace(snr=3)


def test_a_newer_file_is_refused(tmp_path):
    (tmp_path / "link.toml").write_text("version = 2\n")
    with pytest.raises(InputError, match="newer gr-geocast"):
        Link.load(tmp_path / "link.toml")


def test_time_keeps_picoseconds_at_unix_size():
    time = Time.parse("1797744000.999999999999")
    assert str(time.plus(2e-12)) == "1797744001.000000000001"
    assert time.since(Time(1797744001)) == pytest.approx(-1e-12, abs=1e-15)
    later = Time(5).after_samples(10**14 + 1, 200e6 / 3)
    exact = 5 + (10**14 + 1) / Fraction(200e6 / 3)
    assert abs(later.seconds + Fraction(later.fraction) - exact) < 1e-15


def test_a_link_needs_neither_gnu_radio_nor_numpy():
    code = "import sys, gnuradio.geocast.cli; print({'numpy', 'gnuradio.gr'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
