# SPDX-License-Identifier: GPL-3.0-or-later
"""The block descriptions, loaded into Companion's own model of a flowgraph."""

import dataclasses
import importlib
import inspect
import itertools
import json
import runpy
import sys

import pytest
import sandbox
import yaml
from gnuradio import geocast, gr
from gnuradio.geocast import Link, companion, simulation

FILES = sorted((sandbox.ROOT / "grc").glob("*.block.yml"))
IDS = [path.name.removesuffix(".block.yml") for path in FILES]
B210 = sandbox.ROOT / "apps/links/b210.toml"


@pytest.fixture(scope="module")
def platform(tmp_path_factory):
    from gnuradio.grc.core import Constants
    from gnuradio.grc.core.platform import Platform

    with pytest.MonkeyPatch.context() as patch:
        cache = tmp_path_factory.mktemp("grc")
        patch.setattr(Constants, "CACHE_FILE", str(cache / "cache.json"), raising=False)
        patch.setenv("XDG_CACHE_HOME", str(cache))  # Later versions look here.
        needs_prefix = "install_prefix" in inspect.signature(Platform.Config).parameters
        more = {"install_prefix": gr.prefix()} if needs_prefix else {}
        platform = Platform(version=gr.version(), prefs=gr.prefs(), **more)
        stock = f"{gr.prefix()}/share/gnuradio/grc/blocks"
        platform.build_library([stock, str(sandbox.ROOT / "grc")])
    return platform


@pytest.fixture
def canvas(platform, tmp_path):
    return Canvas(platform, tmp_path)


class Canvas:
    def __init__(self, platform, folder):
        self.platform, self.folder = platform, folder
        self.graph = platform.make_flow_graph()
        self.edit(self.graph.options_block, id="drawn", generate_options="no_gui")
        self.link = self.add("variable_geocast_link", id="link")

    def add(self, key, **fields):
        return self.edit(
            self.graph.new_block(key), **({"id": f"b{len(self.graph.blocks)}"} | fields)
        )

    def edit(self, block, **fields):
        for name, value in fields.items():
            block.params[name].set_value(value)
        self.graph.rewrite()
        self.graph.validate()
        return block

    def wire(self, source, sink):
        """Join the streams in order, and the message ports that have the same name."""
        for port in source.active_sources:
            for other in sink.active_sinks:
                if port.key == other.key:
                    self.graph.connect(port, other)

    def faults(self, block):
        found = [text for _, text in block.iter_error_messages()]
        return [text for text in found if "not connected" not in text]

    def build(self):
        self.edit(self.link)
        assert not list(self.graph.iter_error_messages())
        generator = self.platform.Generator(self.graph, str(self.folder))
        generator.write()
        return runpy.run_path(generator.file_path)["drawn"]()


def described(key):
    return yaml.safe_load((sandbox.ROOT / f"grc/{key}.block.yml").read_text())


def test_every_public_block_has_a_description():
    makes = " ".join(described(key)["templates"].get("make", "") for key in IDS)
    makes = makes.replace("companion.make_channel(", "array_channel(")  # It returns that block.
    blocks = []
    for name in ("", ".companion", ".gui", ".radio", ".recordings", ".simulation.beamforming"):
        module = importlib.import_module(f"gnuradio.geocast{name}")
        classes = [n for n in module.__all__ if inspect.isclass(getattr(module, n))]
        blocks += [f"geocast{name}.{n}(" for n in classes if n.islower()]
    assert len(blocks) >= 21
    assert [block for block in blocks if block not in makes] == []


@pytest.mark.parametrize("key", IDS)
def test_a_block_is_documented_and_valid_as_dropped(canvas, key):
    description = described(key)
    assert canvas.platform.blocks[key].category[0] == "Geocast"
    for part in ("parameters", "inputs", "outputs"):
        for item in description.get(part, ()):
            assert f"- {item.get('label') or item['id']}: " in description["documentation"]
    for parameter in description["parameters"]:
        for suffix, unit in {"_s": "(s)", "_hz": "(Hz)", "_db": "(dB)", "_m": "(m)"}.items():
            assert not parameter["id"].endswith(suffix) or unit in parameter["label"]
    canvas.edit(canvas.graph.options_block, generate_options="qt_gui")
    needs = {"path": "some.sigmf-meta"} if key == "geocast_recording_source" else {}
    assert canvas.faults(canvas.add(key, **needs)) == []


def test_the_link_block_has_every_key_with_its_default(canvas):
    assert {field.name for field in dataclasses.fields(Link)} <= set(canvas.link.params)
    assert canvas.graph.namespace["link"] == Link()
    assert canvas.build().link == Link()


def test_the_channel_block_has_every_field_with_its_default(canvas):
    block = canvas.add("geocast_array_channel")
    fields = {
        f.name: block.params[f.name].get_evaluated() for f in dataclasses.fields(simulation.Channel)
    }
    assert simulation.Channel(**fields) == simulation.Channel()
    assert all(f"'{name}':" in block.templates.render("make") for name in fields)


def test_ports_follow_the_antennas_and_survive_a_mistake(canvas):
    sender, channel = canvas.add("geocast_transmitter"), canvas.add("geocast_array_channel")
    canvas.edit(canvas.link, antennas=7)
    canvas.wire(sender, channel)
    assert len(canvas.graph.connections) == 7
    canvas.edit(canvas.link, offsets="[0, 1e6]")
    assert "offsets: 2 given for 7 antennas" in canvas.faults(canvas.link)[0]
    assert len(canvas.graph.connections) == 7
    canvas.edit(canvas.link, antennas=2)
    assert canvas.faults(canvas.link) == []
    assert len(canvas.graph.connections) == 2


@pytest.mark.parametrize("name", [B210, "links/b210.toml"])
def test_a_link_from_a_file_takes_a_moving_target(canvas, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    canvas.add("variable", id="target", value="(40, 5)")
    canvas.edit(canvas.link, source="file", file="missing.toml", file_target="target")
    assert "missing.toml" in canvas.faults(canvas.link)[0]
    canvas.edit(canvas.link, file=name)
    assert canvas.graph.namespace["link"] == Link.load(B210, target=(40, 5))
    top = canvas.build()
    top.set_target((50, 6))
    assert top.link == Link.load(B210, target=(50, 6))


def test_variables_may_share_the_names_of_keywords(canvas):
    for name, value in {"snr": 20, "position": "(90, 0)", "cfo_hz": 5, "seed": 1}.items():
        canvas.add("variable", id=name, value=value)
    canvas.edit(canvas.link, snr="snr")
    channel = canvas.add("geocast_array_channel", position="position", cfo_hz="cfo_hz", seed="seed")
    canvas.wire(canvas.add("geocast_transmitter"), channel)
    canvas.wire(channel, canvas.add("geocast_receiver"))
    top = canvas.build()
    top.set_snr(9)
    assert top.link.snr == 9
    # 100 MS/s is a sample every 2.998 m.
    block = getattr(top, channel.name)
    before = block.lag_samples()
    top.set_position((90.3, 0))
    assert block.lag_samples() - before == pytest.approx(0.3 / 2.99792458)


@pytest.mark.parametrize(
    ("key", "fields"),
    [
        ("geocast_receiver", {"link": "4"}),
        ("geocast_transmitter", {"gains": "[1, 1]"}),
        ("geocast_transmitter", {"start_time": "'soon'"}),
        ("geocast_array_channel", {"position": "(100, 91)"}),
        ("geocast_array_channel", {"multipath": "forest"}),
        ("geocast_array_channel", {"rays": "'missing.toml'"}),
        ("geocast_offset_downconverter", {"timing": "-1"}),
        ("geocast_message_source", {"message": "'x' * 4097"}),
        ("geocast_usrp_transmitter", {"reference": "atomic"}),
        ("geocast_usrp_calibrator", {"reference": "internal", "clock_file": "clock.toml"}),
    ],
)
def test_a_bad_value_turns_the_block_red(canvas, key, fields):
    assert any("Assertion" in fault for fault in canvas.faults(canvas.add(key, **fields)))


@pytest.mark.parametrize(("gains", "copies"), [("[1, 1j, -1, 1]", 3), ("[]", 0)])
def test_a_recorded_array_plays_into_a_channel(platform, tmp_path, capsys, gains, copies):
    path = tmp_path / "array.sigmf-meta"
    first = Canvas(platform, tmp_path)
    sender = first.add("geocast_transmitter", start_time="'1700000000.25'", gains=gains)
    first.wire(first.add("geocast_message_source", count=3, interval_s=0.001), sender)
    first.wire(sender, first.add("geocast_recording_sink", path=path, records="array"))
    first.build().run()
    assert json.loads(path.read_text())["global"]["core:num_channels"] == 4

    second = Canvas(platform, tmp_path)
    channel = second.add("geocast_array_channel", antenna_phases_deg="[0, 90, 180, 0]")
    receiver = second.add("geocast_receiver")
    second.wire(second.add("geocast_recording_source", path=path, plays="array"), channel)
    second.wire(channel, receiver)
    second.wire(receiver, second.add("geocast_message_printer", prefix="got: "))
    second.build().run()
    assert capsys.readouterr().out.splitlines() == ["got: Hello, zone!"] * copies


def test_a_message_source_refuses_what_no_frame_holds():
    with pytest.raises(geocast.InputError, match="from 1 to 4096 bytes"):
        companion.message_source("")


def test_the_widgets_need_qt_but_companion_does_not():
    code = "import gnuradio.geocast.companion, sys; print('PyQt5' in sys.modules)"
    assert sandbox.run(sys.executable, "-c", code).stdout == "False\n"


def test_the_link_block_gives_the_planners_warnings(canvas, caplog):
    canvas.edit(canvas.link, offsets="[0, 16e6, -3e6, 1e6]")
    canvas.build()
    assert "offsets beyond 15 MHz" in caplog.text


@pytest.mark.parametrize(
    ("name", "bad", "cause"),
    [
        ("target", (0, 0), "range"),
        ("target", "north", "RANGE,ANGLE"),
        ("snr", 1e3, "snr"),
        ("gains", [1, 0, 1, 1], "gain"),
        ("gains", [1, 1], "has 2 chains"),
        ("gains", "none", "set_calibration"),
        ("interval", 0, "interval"),
    ],
)
def test_a_bad_value_at_run_time_is_logged_and_changes_nothing(canvas, caplog, name, bad, cause):
    for each, value in {"target": "(100, -15)", "snr": 25, "gains": "[]", "interval": 1}.items():
        canvas.add("variable", id=each, value=value)
    canvas.edit(canvas.link, target="target", snr="snr")
    sender, channel = (
        canvas.add("geocast_transmitter", gains="gains"),
        canvas.add("geocast_array_channel"),
    )
    canvas.wire(canvas.add("geocast_message_source", interval_s="interval"), sender)
    canvas.wire(sender, channel)
    canvas.wire(channel, canvas.add("geocast_receiver"))
    top = canvas.build()
    getattr(top, f"set_{name}")(bad)
    assert "not changed" in caplog.text
    assert cause in caplog.text
    assert top.link == Link()


def test_the_link_block_makes_a_token_link_and_refuses_a_size_that_it_cannot(canvas):
    canvas.edit(canvas.link, focus="token", zone_size="(3, 0.1)", code_rate="3/4")
    assert "the nearest" in canvas.faults(canvas.link)[0]
    canvas.edit(canvas.link, zone_size="3, 8")
    assert canvas.build().link == Link(focus="token", zone_size=(3, 8), code_rate="3/4")


@pytest.mark.parametrize("focus", ["data", "token"])
def test_single_blocks_follow_the_target_and_end_behind_a_switch(canvas, capsys, focus):
    canvas.add("variable", id="target", value="(100, -15)")
    canvas.edit(canvas.link, focus=focus, target="target")
    switch = canvas.add("geocast_message_switch", output=1)
    canvas.wire(canvas.add("geocast_message_source", count=2, interval_s=0.001), switch)
    keys = ["frame_encoder", "sdf_precoder", "multi_if_upconverter", "array_channel", "receiver"]
    chain = [canvas.add(f"geocast_{key}") for key in (*keys, "message_printer")]
    canvas.edit(chain[3], position="(40, 20)")
    canvas.graph.connect(switch.get_source("out1"), chain[0].get_sink("pdus"))
    for source, sink in itertools.pairwise(chain):
        canvas.wire(source, sink)
    top = canvas.build()
    top.set_target((40, 20))
    top.run()
    assert capsys.readouterr().out.splitlines() == ["Hello, zone!"] * 2


@pytest.mark.parametrize(("at", "copies"), [("'50E,70N'", 3), ("'60E,67N'", 0)])
def test_two_sites_on_the_canvas_follow_a_place_and_end(canvas, capsys, at, copies):
    canvas.add("variable", id="target", value="'60E,67N'")
    canvas.edit(canvas.link, source="file", file="links/two-sites.toml", file_target="target")
    source = canvas.add("geocast_message_source", count=3, interval_s=0.001)
    channel, receiver = (
        canvas.add("geocast_array_channel", position=at),
        canvas.add("geocast_receiver"),
    )
    for number, name in enumerate(("west", "east")):
        sender = canvas.add("geocast_transmitter")
        assert canvas.faults(sender)
        canvas.wire(source, canvas.edit(sender, site=name))
        for antenna in range(4):
            canvas.graph.connect(
                sender.sources[antenna], channel.active_sinks[4 * number + antenna]
            )
    canvas.wire(channel, receiver)
    canvas.wire(receiver, canvas.add("geocast_message_printer"))
    top = canvas.build()
    top.set_target("50E,70N")
    top.run()
    assert capsys.readouterr().out.splitlines() == ["Hello, zone!"] * copies


def test_zone_boxes_on_the_canvas_send_a_file(canvas, capsys):
    canvas.edit(canvas.link, source="file", file="zones/station.toml")
    keys = ["message_source", "zone_boxes", "transmitter", "array_channel", "receiver"]
    chain = [canvas.add(f"geocast_{key}") for key in (*keys, "message_printer")]
    canvas.edit(chain[0], count=2, interval_s=0.001)
    canvas.edit(chain[1], zones="zones/station.geojson", fit=0.7)
    canvas.edit(chain[3], position="'9.8E,72.2N'")
    for source, sink in itertools.pairwise(chain):
        canvas.wire(source, sink)
    canvas.build().run()
    assert [line[:11] for line in capsys.readouterr().out.splitlines()] == ["Platform 1:"] * 2
