# SPDX-License-Identifier: GPL-3.0-or-later
"""What was stored with an earlier release opens whole, and its receivers still hear us."""

import csv
import hashlib
import json
import math
import shlex
import shutil

import numpy as np
import pytest
from gnuradio.geocast import Time
from promises import stored
from promises.compare import broken
from promises.releases import RELEASES, each_entry, each_release, promised


@pytest.fixture
def files(release, tmp_path):
    return shutil.copytree(release / "files", tmp_path / "files")


@each_release
def test_links_rays_calibrations_and_recordings_hold_the_same_values(release, files):
    assert list(broken(promised(release, "contents"), stored.read(files))) == []


@pytest.mark.parametrize(
    "recording",
    [path for release in RELEASES for path in sorted(release.glob("files/*-*.sigmf-meta"))],
    ids=lambda path: f"{path.parents[1].name}-{path.stem}",
)
def test_a_recording_delivers_its_frames_at_their_times(recording, tmp_path):
    printed = stored.geocast_in(tmp_path, shlex.join(["rx", str(recording), "--json"]))
    frames = [json.loads(line) for line in printed.splitlines()]
    assert [(f["sequence"], f["text"]) for f in frames] == [(n, stored.MESSAGE) for n in (0, 1)]
    for frame in frames:
        sent, arrived = Time.parse(frame["send_time"]), Time.parse(frame["arrival_time"])
        due = Time.parse(stored.START).plus(0.25 * frame["sequence"])
        assert sent.seconds == arrived.seconds == due.seconds
        assert sent.fraction == pytest.approx(due.fraction, abs=20e-9)  # One symbol.
        assert arrived.fraction - sent.fraction == pytest.approx(100 / 299_792_458, abs=2e-9)


@each_release
def test_recorded_soundings_calibrate(files):
    measuring = "--at 8,25 --frames 3 --array new-array.toml --clock new-clock.toml --json"
    found = json.loads(stored.geocast_in(files, f"calibrate soundings.sigmf-meta {measuring}"))
    array, clock = found["array"], found["clock"]
    assert array["gains_db"][1] == pytest.approx(20 * math.log10(stored.CHAIN_GAIN), abs=0.2)
    assert array["phases_deg"][1] == pytest.approx(stored.CHAIN_PHASE_DEG, abs=1)
    assert clock["offset_s"] == pytest.approx(stored.CLOCK_ERROR_S, abs=1e-9)


@each_release
def test_the_transmitted_samples_stay_the_same(files):
    with np.load(files / "bursts.npz") as bursts:
        assert len(bursts) > 0
        for name, samples in bursts.items():
            # Processors differ in their rounding.
            np.testing.assert_allclose(stored.burst(name), samples, atol=1e-5, err_msg=name)


def mark_first_task(checkpoint):
    """Give one stored row a count that no new run would find, and return the row's point."""
    head, first, *others = checkpoint.read_text().split("\n")
    entry = json.loads(first)
    row = entry["rows"][0]
    row[json.loads(head)["columns"].index("uncalibrated_frames")] += 1_000_000
    text = repr([entry["task"], entry["rows"]])
    entry["check"] = hashlib.blake2b(text.encode(), digest_size=8).hexdigest()
    checkpoint.write_text("\n".join([head, json.dumps(entry, separators=(",", ":")), *others]))
    return row[0]


@each_entry("sweeps")
def test_a_part_done_sweep_resumes(release, key, files):
    marked = mark_first_task(files / key)
    command = promised(release, "sweeps")[key]
    printed = stored.geocast_in(files, f"{command} --workers 1 --checkpoint {key} --json")
    points = json.loads(printed)["points"]
    with (files / f"{key}.csv").open() as file:
        finished = list(csv.DictReader(file))
    assert [n for n, p in enumerate(points) if p["uncalibrated_frames"] >= 1_000_000] == [marked]
    for point, then in zip(points, finished, strict=True):
        assert (point["bits"], point["draws"]) == (int(then["bits"]), int(then["draws"]))
        assert float(then["ber_low"]) <= point["ber"] <= float(then["ber_high"])
