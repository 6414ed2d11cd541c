# SPDX-License-Identifier: GPL-3.0-or-later
"""Link and ray files as people save them: the same result, or the file, the key and the cause."""

import cmath
import codecs
import math

import pytest
from gnuradio.geocast import InputError, Link, Ray
from gnuradio.geocast.simulation import Channel, load_rays

LINK = """# On the roof
version = 1
carrier = 2450000000
offsets = [0, 1500000, -250000]
modulation = "64qam"
target = [80.5, -20]
snr = 30
"""
RAYS = """# Two walls
version = 1
[[ray]]
delay = 30e-9
angle = -40
gain-db = -20
phase = 90
[[ray]]
delay = 1e-6
angle = 170
gain-db = 0
doppler = 1500
"""
MEANT_LINK = Link(
    carrier=2.45e9, offsets=(0, 1.5e6, -2.5e5), modulation="64qam", target=(80.5, -20), snr=30
)
MEANT_RAYS = (Ray(30e-9, -40, cmath.rect(0.1, math.pi / 2)), Ray(1e-6, 170, 1, 1500))
KINDS = {"link": (LINK, Link.load, MEANT_LINK), "rays": (RAYS, load_rays, MEANT_RAYS)}
FULL_WIDTH = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}

SAVED = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "capitals": lambda text: text.upper().encode(),
    "minus": lambda text: text.replace(" -", " \u2212").encode(),
    "hard spaces": lambda text: text.replace(" ", "\u00a0").encode(),
    "no quotes": lambda text: text.replace('"', "").encode(),
    "curly quotes": lambda text: text.replace('"', "\u2019").encode(),
    "full width": lambda text: text.translate(FULL_WIDTH).encode(),
    "cp1252 comment": lambda text: text.replace("\n", " # l'\u00e9t\u00e9\n").encode("cp1252"),
    "cp932 comment": lambda text: text.replace("\n", " # \u8868\n").encode("cp932"),
}


@pytest.fixture
def read(tmp_path):
    def read(kind, data):
        path = tmp_path / "typed.toml"
        path.write_bytes(data if isinstance(data, bytes) else data.encode())
        return KINDS[kind][1](path)

    return read


def retyped(kind, clean, typed):
    assert clean in KINDS[kind][0]
    return KINDS[kind][0].replace(clean, typed)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("way", SAVED)
def test_ways_of_saving(read, kind, way):
    text, _, meant = KINDS[kind]
    assert read(kind, SAVED[way](text)) == meant


@pytest.mark.parametrize(
    ("kind", "clean", "typed"),
    [
        *(("link", "2450000000", v) for v in ("2.45 GHz", "2.45G", '"2450 mhz"', "2_450e6")),
        *(("link", '"64qam"', v) for v in ("64-QAM", '"QAM 64"')),
        ("link", "[0, 1500000, -250000]", "0, 1.5M, -250 kHz"),
        ("link", "[80.5, -20]", "80.5 m, -20\u00b0"),
        ("link", "version = 1", ""),
        ("rays", "30e-9", "30 ns"),
        ("rays", "1e-6", "1 \u00b5s"),
        ("rays", "gain-db = -20", "Gain_dB = -20 dB"),
        ("rays", "1500", "1.5k"),
    ],
)
def test_ways_of_typing(read, kind, clean, typed):
    assert read(kind, retyped(kind, clean, typed)) == KINDS[kind][2]


@pytest.mark.parametrize(
    ("kind", "clean", "typed", "cause"),
    [
        ("link", "carrier", "carier", "'carier'; did you mean 'carrier'"),
        ("link", "2450000000", "2,45 GHz", "carrier: .* write decimals with a point"),
        ("link", "2450000000", "10\u2079", "carrier: .* not a number"),
        ("link", "1500000", "1,500,000", "offsets: .* write 1000, not 1,000"),
        ("link", "snr = 30", "snr = nan", "snr: nan is not a finite number"),
        ("link", "snr = 30", "snr = 30\nSNR = 3", "snr: given twice"),
        ("link", "version = 1", "version = 2\nnovelty = 1", "needs a newer gr-geocast"),
        ("rays", "version = 1", "Version = 3\nnovelty = 1", "needs a newer gr-geocast"),
        ("rays", "gain-db = 0", "gain = 0.3", "ray 2: .*did you mean 'gain-db'"),
        ("rays", "30e-9", "30", "ray 1: delay: must be from 0 to 1 s, not 30"),
        ("rays", "30e-9", "-3 ns", "ray 1: delay: must be from 0"),
        ("rays", "angle = 170", "", "ray 2: angle: missing"),
        ("rays", "[[ray]]", "[[rays]]", "did you mean 'ray'"),
    ],
)
def test_refusals_name_file_key_and_cause(read, kind, clean, typed, cause):
    with pytest.raises(InputError, match=f"typed.toml: .*{cause}"):
        read(kind, retyped(kind, clean, typed))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"# snr = 3\n", "only comments"),
        (b"version = 1\nangle = 20\xb0", "line 2 is not UTF-8"),
        (b'a = "#\xb0"', "line 1 is not UTF-8"),
        ("version = 1".encode("utf-16")[:-1], "cut short"),
        (b"a = " + b"[" * 5000, "nested too deeply"),
        (b" " * (2**20 + 1), "limit of 1 MiB"),
    ],
    ids=range(7),
)
def test_files_that_cannot_be_read(read, kind, data, cause):
    with pytest.raises(InputError, match=f"typed.toml: .*{cause}"):
        read(kind, data)


def test_limits_on_rays(read):
    with pytest.raises(InputError, match="has no rays"):
        read("rays", "version = 1")
    with pytest.raises(InputError, match="2049 rays are more than the limit of 2048"):
        read("rays", "[[ray]]\ndelay = 0\nangle = 0\ngain-db = 0\n" * 2049)


@pytest.mark.parametrize("ray", [(1, 2), (0, 0, "loud"), (0, 0, math.nan), (-1, 0, 1), 5])
def test_rays_from_python_are_checked_too(ray):
    with pytest.raises(InputError, match="rays: ray 2: "):
        Channel(rays=[(0, 0, 1j), ray])
