# SPDX-License-Identifier: GPL-3.0-or-later
"""``geocast reproduce``."""

import json

import pytest
from gnuradio.geocast.cli import main
from gnuradio.geocast.planning import METHODS


def numbers(table):
    return {key: value for key, value in table.items() if value is not None}


def test_table_headline_figures_and_measurements(capsys, tmp_path):
    assert main(["reproduce", "--max-antennas", "3", "-o", str(tmp_path)]) == 0
    text = capsys.readouterr().out
    assert "207 (64)" in text
    assert "cut through the target" in text
    for name in ("maps", "radial-width", "angular-width", "methods"):
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")

    results = json.loads((tmp_path / "results.json").read_text())
    assert {row["offsets"]: row["ours"] for row in results["headline"]} == {
        "alt-lin": {"radial": 14, "angular": 27},
        "alt-log": {"radial": 207, "angular": 28},
    }
    methods = {row["method"]: row for row in results["methods"]}
    assert set(methods) == {*METHODS, "token"}
    assert methods["token"]["ghosts"] == 0
    assert methods["token"]["radial_width_m"] == pytest.approx(3.2, rel=0.01)
    # Subcarriers of even megahertz repeat the zone every 150 m: six times before 1 km.
    assert methods["ofdm-sdf"]["ghosts"] >= 6
    assert methods["phased-array"]["radial_width_m"] is None
    assert len(results["table"]) == len(results["widths"]) == 4
    for row in results["table"]:
        assert numbers(row["ours"]) == pytest.approx(numbers(row["paper"]), rel=1e-6, abs=0)
    for row in results["widths"]:
        assert row["sdf_flowgraph"] == pytest.approx(row["sdf"], rel=0.03)
        if row["offsets"] == "sym-lin":  # Its beam reaches the array, so it has no near edge.
            del row["beamforming"]["radial_width_m"]
        assert numbers(row["beamforming_flowgraph"]) == pytest.approx(row["beamforming"], rel=0.03)


def test_a_file_in_place_of_the_folder_is_refused(capsys, tmp_path):
    (tmp_path / "taken").touch()
    assert main(["reproduce", "-o", str(tmp_path / "taken")]) == 2
    assert "folder" in capsys.readouterr().err
