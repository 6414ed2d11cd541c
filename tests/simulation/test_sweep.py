# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sweep measures, against theory, and what it refuses."""

import csv
import json

import numpy as np
import pytest
from gnuradio.geocast import InputError, Link, planning
from gnuradio.geocast.cli import main
from gnuradio.geocast.simulation import Channel, sweep
from matplotlib.image import imread
from scipy import stats

QUICK = {"bits": 800, "workers": 1}


def test_ber_and_delivery_follow_theory():
    snrs = np.array([7.0, 9, 11])
    link = Link(offsets="none", modulation="qpsk")
    result = sweep(link, {"snr": snrs}, bits=1e6, frame_bytes=250, workers=1)
    ideal, lossy = (stats.norm.sf(10 ** ((snrs - loss_db) / 20)) for loss_db in (0, 0.2))
    assert np.all((result.ber_high > ideal) & (result.ber_low < lossy))
    assert np.all(result.ber_high - result.ber_low < 0.4 * result.ber)
    assert result.delivery_high[2] > (1 - lossy[2]) ** 2032
    assert result.delivery_low[2] < (1 - ideal[2]) ** 2032


def test_each_point_is_measured_where_and_how_the_axes_say():
    ranges, snrs, angles = np.array([97.5, 102.5, 104]), [15, 25], np.array([-17, -13.5])
    result = sweep(Link(), {"range": ranges, "snr": snrs, "angle_deg": angles}, workers=1)
    assert list(result.axes) == ["range_m", "snr", "angle_deg"]
    assert result.range_m[:, 1, 0].tolist() == ranges.tolist()
    for index, snr in enumerate(snrs):
        exact = planning.ber(Link(snr=snr), ranges[:, None], angles)
        assert result.ber[:, index] == pytest.approx(exact, rel=0.1, abs=2e-3)


def test_a_clock_that_is_ahead_brings_the_zone_closer():
    result = sweep(Link(), {"clock-error": "-10ns:10ns:3", "range": "97,100,103"}, **QUICK)
    assert np.array_equal(result.delivery, np.fliplr(np.eye(3)))


def test_the_receiver_follows_a_varied_target():
    result = sweep(Link(), {"target": "50,10; 200,-40"}, **QUICK)
    assert (result.range_m.tolist(), result.delivery.tolist()) == ([50, 200], [1, 1])


def test_draws_are_the_clusters():
    # QPSK without noise fails if the two antennas' phases differ by over 45 degrees.
    link = Link(antennas=2, modulation="qpsk", snr=60)
    result = sweep(
        link, channel=Channel(phase_error_deg=30), draws=120, bits=1600, frame_bytes=50, workers=1
    )
    assert (result.draws, result.frames_sent) == (120, 480)
    assert (
        result.delivery_low < 1 - 2 * stats.norm.sf(45 / (30 * np.sqrt(2))) < result.delivery_high
    )
    share = result.delivery
    width = 2 * 1.96 * np.sqrt(share * (1 - share) / 120)
    assert result.delivery_high - result.delivery_low == pytest.approx(width, rel=0.1)


def test_varying_the_draw_shows_the_draws_that_are_averaged():
    link, options = Link(modulation="qpsk", snr=200), {"channel": Channel(phase_error_deg=25)}
    each = sweep(link, {"draw": range(12)}, **options, **QUICK)
    assert 0 < each.delivery.sum() < 12
    assert sweep(link, draws=12, **options, **QUICK).frames_delivered == each.delivery.sum()


def test_stopping_on_errors():
    calls = []
    result = sweep(
        Link(),
        {"snr": [10, 17, 30]},
        bits=400_000,
        frame_bytes=100,
        max_errors=20,
        workers=1,
        progress=lambda *call: calls.append(call),
    )
    lost = result.frames_sent - result.frames_delivered
    assert result.frames_sent[[0, 2]].tolist() == [20, 500]
    assert 20 < result.frames_sent[1] < 200 and 20 <= lost[1] < 40
    assert calls == sorted(calls) and calls[-1] == (1500, 1500)


def test_frames_that_are_never_heard_count_as_guessed():
    result = sweep(Link(snr=-30), bits=24_000, workers=1)
    assert (result.frames_heard, result.ber, result.delivery) == (0, 0.5, 0)


@pytest.mark.parametrize(
    ("key", "text", "values"),
    [
        ("snr", "-0.3:0.3:3", (-0.3, 0, 0.3)),
        ("snr", "20 dB, 30", (20, 30)),
        ("CFO", "1k:100 kHz:3:log", (1e3, 1e4, 1e5)),
        ("antennas", "2:6:3", (2, 4, 6)),
        ("modulation", "QPSK,16-QAM", ("qpsk", "16qam")),
        ("offsets", "none; 0,1M,-2M", ("none", "0,1000000,-2000000")),
        ("antenna-phases", "0,1,2,3", ("0,1,2,3",)),
        ("dc-offset", "0,0.1-0.2j", (0, "0.1-0.2j")),
    ],
)
def test_ways_to_give_values(key, text, values):
    assert list(sweep(Link(), {key: text}, **QUICK).axes.values()) == [values]


def test_files_and_json(tmp_path, capsys):
    outputs = [tmp_path / name for name in ("out.csv", "out.png")]
    flags = "sweep --at 100,-15 --at 60,20 --vary modulation=qpsk,16qam --workers 1 --json"
    assert main([*flags.split(), "-o", str(outputs[0]), "-o", str(outputs[1])]) == 0
    points = json.loads(capsys.readouterr().out)["points"]
    assert [(p["range_m"], p["modulation"], p["delivery"]) for p in points] == [
        (100, "qpsk", 1),
        (100, "16qam", 1),
        (60, "qpsk", 0),
        (60, "16qam", 0),
    ]
    rows = list(csv.DictReader(outputs[0].read_text().splitlines()))
    assert rows == [{k: str(v) for k, v in point.items()} | {"version": "1"} for point in points]
    assert imread(outputs[1]).std() > 0.05
    assert sorted(tmp_path.iterdir()) == outputs


@pytest.mark.parametrize("order", [1, -1])
def test_a_map_has_range_upwards(order):
    axes = [("range", [110, 100, 90, 80]), ("angle", [-15, -5, 5])][::order]
    mesh = sweep(Link(), dict(axes), **QUICK).figure().axes[1].collections[0]
    assert np.argwhere(mesh.get_array().reshape(4, 3)).tolist() == [[2, 0]]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--vary snr", "not KEY=VALUES"),
        ("--vary snr=", "snr: has no values"),
        ("--vary modulaton=qpsk", "did you mean 'modulation'"),
        ("--vary snr=1:2", "FIRST:LAST:COUNT"),
        ("--vary snr=0:0.5:2.5", "not a whole number"),
        ("--vary cfo=0:1k:5:log", "cannot reach or cross zero"),
        ("--vary pulse=rect:rrc:2", "has no span"),
        ("--vary range=1,2 --vary range_m=3", "varied twice"),
        ("--vary range=1,2 --at 1,1", "not both"),
        ("--vary range=1:2:1e15", "limit of 1000000"),
        ("--vary range=1:2:1001 --vary angle=1:2:1000", "limit of 1000000"),
        ("--vary snr=1:2:101 --vary cfo=1:2:100", "more than 10000 combinations"),
        ("--vary symbol-rate=50M,1M", "Nyquist"),
        ("--vary antennas=4,5 --antenna-gains 0,0,0,0", "4 given for 5 antennas"),
        ("--vary delay-spread=1n,1ms --multipath urban", "spread of the paths' delays"),
        ("--vary k-factor=3,9", "needs multipath urban or indoor"),
        ("--vary draw=0,1 --draws 5", "not both"),
        ("--draws 1e9", "draws: must be from 1"),
        ("--workers 2 --scheduler tcp://127.0.0.1:1", "not both"),
        ("--vary snr=1,2 -o out.xlsx", "must end in"),
        ("--vary snr=1,2 -o nowhere/out.csv", "cannot be written"),
        ("-o out.png", "needs something that varies"),
        ("--vary snr=1:30:30 --vary cfo=1:30:30 -o out.png", "at most 20 curves"),
        ("-o out.csv --checkpoint out.csv", "both an output and the checkpoint"),
    ],
)
def test_refusals_come_before_any_work(flags, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["sweep", "--bits", "1e12", *flags.split()]) == 2
    out, err = capsys.readouterr()
    assert cause in err and err.count("\n") == 1 and not out
    assert not list(tmp_path.iterdir())


def test_an_endless_axis_is_refused():
    with pytest.raises(InputError, match="limit of 1000000"):
        sweep(Link(), {"draw": range(10**15)})
