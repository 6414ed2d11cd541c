# SPDX-License-Identifier: GPL-3.0-or-later
"""Ray files that hold receivers: their geometry, their two forms, and aiming at each in turn."""

import json
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio.geocast import InputError, Link
from gnuradio.geocast.cli import main
from gnuradio.geocast.simulation import Channel, load_rays, simulate, sweep
from street import CARRIER, MAST, C, scene

HERE = [40.0, -4.0, 1.5]
TWO = """version = 2
[[receiver]]
position = [50, 10]
[[receiver]]
position = 80 m, -30
direct-gain-db = -30
[[receiver.ray]]
delay = 100 ns
angle = 5
gain-db = -60
"""
QUICK = {"bits": 800, "workers": 1}


@pytest.fixture
def written(tmp_path):
    def write(content, name="city.json"):
        (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content))
        return tmp_path / name

    return write


def position_of(place):
    step = np.subtract(place, MAST)
    return np.linalg.norm(step), np.degrees(np.arcsin(step[1] / np.linalg.norm(step)))


def rays(path, target, at):
    conditions = Channel(rays=path).conditions(Link(target=position_of(target)), position_of(at))
    return [np.array(column) for column in zip(*conditions["rays"], strict=True)]


def test_the_ground_echo_is_that_of_the_preset(written):
    delays, angles, gains, _ = rays(written(scene([HERE])), HERE, HERE)
    ground = Channel(multipath="ground", tx_height_m=6, permittivity=5.2)
    (ray,) = ground.conditions(Link(), position_of(HERE))["rays"]
    assert (delays[0] * C, angles[0], gains[0]) == pytest.approx((ray.delay_s * C, *ray[1:3]))


@pytest.mark.parametrize("there", [[43.2, -4.3, 1.5], [39.8, -2.4, 1.5], [40.01, -4, 1.5]])
def test_moved_echoes_are_those_traced_at_the_new_place(written, there):
    delays, angles, gains, _ = rays(written(scene([HERE])), HERE, there)
    true_delays, true_angles, true_gains, _ = rays(written(scene([there])), there, there)
    order = np.argsort(delays)
    assert delays[order] * C == pytest.approx(true_delays * C, abs=1e-6)
    # Only the strength of each reflection stays behind, which near Brewster's angle has a sign.
    assert np.angle((gains[order] / true_gains) ** 2) == pytest.approx(0, abs=1e-4)
    assert angles[0] == pytest.approx(true_angles[0], abs=0.05)


def test_the_scenes_axes_do_not_matter(written):
    there, turned = [42.0, -3.0, 1.5], scene([HERE])
    wanted = rays(written(turned), HERE, there)
    # Mirrored in the array's axis, so that the receiver is behind it, and then turned by 90°.
    turned |= {"suggested_broadside_azimuth_deg": 90, "tx_position_m": [-MAST[1], 0, MAST[2]]}
    turned["receivers"][0]["rx_position_m"] = [-HERE[1], -HERE[0], HERE[2]]
    for path in turned["receivers"][0]["paths"]:
        path |= {key: (270 - path[key]) % 360 for key in ("aod_deg", "aoa_deg")}
    for got, column in zip(rays(written(turned), HERE, there), wanted, strict=True):
        assert got == pytest.approx(column, rel=1e-6, abs=1e-15)


def test_without_a_direct_path_gains_count_from_free_space(written):
    blocked = scene([HERE])
    wanted = rays(written(blocked), HERE, HERE)
    del blocked["receivers"][0]["paths"][0]
    assert rays(written(blocked), HERE, HERE)[2] == pytest.approx(wanted[2])
    assert load_rays(written(blocked))[0].direct_gain == 0


def test_an_echo_from_behind_in_a_typed_file(written):
    typed = "[[receiver]]\nposition = 50,0\n[[receiver.ray]]\n"
    typed += f"delay = {20 / C}\nangle = 0\ngain-db = 0\narrival = 0"
    channel = Channel(rays=written(typed, "wall.toml"), doppler_hz=100)
    (ray,) = channel.conditions(Link(target=(50, 0)), (53, 0))["rays"]
    # The wall is at 60 m, so the path of 70 m has become 67 m, beside a direct one of 53 m.
    assert ray.delay_s * C == pytest.approx(14)
    assert ray.gain == pytest.approx(70 / 67 * 53 / 50 * np.exp(2j * np.pi * 6 * CARRIER / C))
    assert ray.doppler_hz == pytest.approx(-100)


def test_the_link_is_aimed_at_each_receiver_in_turn(written):
    channel, shifts = Channel(rays=written(TWO, "two.toml")), [(0, 0), (4, 0), (0, -4)]
    got = simulate(Link(), shifts=shifts, channel=channel, bits=800)
    assert [r.target for r in got] == [(50, 10)] * 3 + [(80, -30)] * 3
    assert [r.position for r in got[3:]] == [(80, -30), (84, -30), (80, -34)]
    assert [r.frames_delivered for r in got] == [1, 0, 0, 0, 0, 0]

    result = sweep(Link(), {"shift": shifts}, channel=channel, **QUICK)
    assert (result.draws.tolist(), result.delivery.tolist()) == ([2] * 3, [0.5, 0, 0])
    each = sweep(Link(), {"draw": [0, 1]}, channel=channel, **QUICK)
    assert (each.range_m.tolist(), each.delivery.tolist()) == ([50, 80], [1, 0])


def test_with_positions_the_link_keeps_its_target(written):
    channel = Channel(rays=written(TWO, "two.toml"))
    result = sweep(Link(target=(52, 10)), {"range": [48, 52]}, channel=channel, **QUICK)
    assert result.delivery.tolist() == [0, 1]
    with pytest.raises(InputError, match="no receiver lies within 10 m of the target; the nearest"):
        simulate(Link(), [(50, 10)], channel=channel)


def test_the_commands(written, capsys):
    def run(command, flags):
        assert main([command, "--rays", str(written(TWO, "two.toml")), *flags.split()]) == 0
        return capsys.readouterr().out

    (point,) = json.loads(run("sweep", "--json --workers 1"))["points"]
    assert (point["range_m"], point["draws"], point["delivery"]) == (None, 2, 0.5)
    assert len(run("simulate", "--shift 0,0 --shift -4,0").splitlines()) == 5
    (got,) = json.loads(run("simulate", "--json --target 51,10"))["receivers"]
    assert (got["target"], got["range_m"], got["frames_delivered"]) == ([51, 10], 51, 10)


def test_sionnas_paths_become_a_ray_file(written):
    places = np.array([HERE, [70.0, 5.0, 1.5]])
    traced = scene(places.tolist())
    lists = [receiver["paths"][::-1] for receiver in traced["receivers"]]

    def tensor(key, unit=1.0):  # As with a synthetic array: receivers, transmitters, paths.
        return np.array([[[path[key] * unit for path in paths] + [-1]] for paths in lists])

    radians = {"phi_t": "aod_deg", "theta_t": "zod_deg", "phi_r": "aoa_deg", "theta_r": "zoa_deg"}
    paths = SimpleNamespace(
        tau=tensor("delay_s"),
        valid=tensor("delay_s") > 0,
        a=[tensor(key)[:, None, :, None] for key in ("gain_re", "gain_im")],
        interactions=np.array([tensor("bounces") > depth for depth in range(3)], np.uint32),
        **{name: tensor(key, np.pi / 180) for name, key in radians.items()},
    )
    script = runpy.run_path(str(Path(__file__).parents[2] / "apps/rays/trace_with_sionna.py"))
    receivers = script["receivers_of"](paths, places)
    for got, wanted in zip(receivers, traced["receivers"], strict=True):
        assert got["paths"] == [pytest.approx(path) for path in wanted["paths"]]
    assert len(load_rays(written(traced | {"receivers": receivers}))) == 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_json_opens_in_any_unicode_under_any_name(written, encoding):
    path = written(scene([HERE]))
    path.with_suffix(".rays").write_bytes(path.read_text().encode(encoding))
    assert load_rays(path.with_suffix(".rays")) == load_rays(path)


@pytest.mark.parametrize(
    ("clean", "typed", "cause"),
    [
        ('"frequency_hz"', '"version": 3, "f"', "needs a newer gr-geocast"),
        ('"frequency_hz"', '"f"', "frequency_hz: missing"),
        ('"receivers"', '"r"', "has no receivers"),
        ('"gain_im": 0.0', '"gain_im": NaN', "receiver 1: path 1: gain_im: nan is not a finite"),
        ("[40.0, -4.0, 1.5]", "[40.0, -4.0]", r"rx_position_m: a place is \[x, y, z\]"),
        ("[40.0, -4.0, 1.5]", "[80.0, -4.0, 1.5]", "faster than light"),
        ("}]}]}", "", "cut short"),
    ],
)
def test_refusals_of_json(written, clean, typed, cause):
    with pytest.raises(InputError, match=f"city.json: .*{cause}"):
        load_rays(written(json.dumps(scene([HERE])).replace(clean, typed)))


@pytest.mark.parametrize(
    ("clean", "typed", "cause"),
    [
        ("receiver.ray", "ray", "has both"),
        ("position = [50, 10]", "", "receiver 1: position: missing"),
        ("angle = 5", "angle = 5\nelevation = 3", "receiver 2: ray 1: arrival: missing"),
        ("direct-gain-db = -30", "height = -75", "receiver 2: height: must be from -69"),
    ],
)
def test_refusals_of_toml(written, clean, typed, cause):
    with pytest.raises(InputError, match=f"two.toml: .*{cause}"):
        load_rays(written(TWO.replace(clean, typed), "two.toml"))
