# SPDX-License-Identifier: GPL-3.0-or-later
"""Maps and their files."""

import numpy as np
import pytest
from gnuradio.geocast import Link, planning
from gnuradio.geocast._compat import parse_toml
from gnuradio.geocast.cli import main


@pytest.mark.parametrize("coordinates", ["ground", "range-angle"])
def test_no_zone_falls_between_coarse_pixels(coordinates):
    chart = planning.coverage_map(Link(), (5, 1000), coordinates=coordinates, pixels=100)
    left, right, bottom, top = chart.extent
    assert len(chart.zones) == 16
    for zone in chart.zones:
        x, y = zone.angle_deg, zone.range_m
        if coordinates == "ground":
            x, y = y * np.sin(np.radians(x)), y * np.cos(np.radians(x))
        pixel = int((y - bottom) / (top - bottom) * 50), int((x - left) / (right - left) * 100)
        assert chart.values[pixel] <= 1e-3


@pytest.mark.parametrize("quantity", ["ber", "delivery"])
def test_every_number_is_right_at_its_stated_position(tmp_path, quantity):
    csv, npz = tmp_path / "m.csv", tmp_path / "m.npz"
    flags = ["--pixels", "120", "--quantity", quantity, "--antennas", "3"]
    assert main(["map", *flags, "-o", str(csv), "-o", str(npz)]) == 0
    table = np.genfromtxt(csv, delimiter=",", names=True)
    exact = planning.ber if quantity == "ber" else planning.delivery_probability
    expected = exact(Link(antennas=3), table["range_m"].clip(5, 300), table["angle_deg"])
    assert table[quantity] == pytest.approx(expected, rel=1e-3, abs=1e-30)
    with np.load(npz) as stored:
        assert parse_toml(str(stored["link"]))["antennas"] == 3
        values = stored[quantity]
    assert values.shape == (60, 120)
    assert values[np.isfinite(values)] == pytest.approx(table[quantity], rel=1e-4)


@pytest.mark.parametrize(
    ("name", "start", "flags"),
    [
        ("m.png", b"\x89PNG", "--snr 5"),
        ("m.SVG", b"<?xml", "--coordinates range-angle --offsets none"),
        ("m.pdf", b"%PDF", "--quantity delivery --method beamforming"),
    ],
)
@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
def test_pictures(tmp_path, name, start, flags):
    assert main(["map", "--pixels", "100", *flags.split(), "-o", str(tmp_path / name)]) == 0
    assert (tmp_path / name).read_bytes().startswith(start)


def test_the_picture_marks_array_target_and_ghosts():
    whole, zoom = planning.coverage_map(Link(), pixels=100).figure().axes
    marks = {line.get_label(): line.get_xydata() for line in whole.lines}
    assert [len(marks[name]) for name in ("array", "target", "ghost")] == [4, 1, 4]
    assert marks["target"][0] == pytest.approx([-25.88, 96.59], abs=0.01)
    assert np.ptp(zoom.get_xlim()) < 15


@pytest.mark.parametrize("coordinates", ["ground", "range-angle"])
def test_drawing_drops_no_pixel(coordinates):
    figure = planning.coverage_map(Link(), coordinates=coordinates, pixels=2000).figure()
    figure.draw_without_rendering()
    (image,) = figure.axes[0].images
    assert np.all(figure.axes[0].bbox.size >= image.get_array().shape[::-1])


@pytest.mark.parametrize("flags", ["-o m.jpg", "-o missing/m.png", "--pixels 1e6", "--quantity x"])
def test_bad_flags_write_nothing(tmp_path, monkeypatch, flags):
    monkeypatch.chdir(tmp_path)
    assert main(["map", *flags.split()]) == 2
    assert not list(tmp_path.iterdir())
