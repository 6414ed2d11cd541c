# SPDX-License-Identifier: GPL-3.0-or-later
"""The planner against the real blocks, for SDF, beamforming FDA and tokens."""

import dataclasses

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio.geocast import Link, array_channel, planning
from gnuradio.geocast.planning import Scenario
from gnuradio.geocast.simulation import Channel, simulate
from gnuradio.geocast.simulation.beamforming import (
    beamforming_receiver,
    beamforming_transmitter,
    simulate_beamforming,
)
from gnuradio.geocast.simulation.confirmation import confirm


@pytest.mark.parametrize("pulse", ["rect", "rrc"])
def test_the_blocks_decode_in_the_ghost_zones_and_not_beside_them(pulse):
    link = Link(pulse=pulse)
    ghosts = [zone for zone in planning.find_zones(link) if zone.ber < 1e-5]
    assert len(ghosts) > 8
    beside = [(zone.range_span_m[1] + 1, zone.angle_deg) for zone in ghosts]
    got = simulate(link, [zone.position for zone in ghosts] + beside, bits=48_000)
    assert [each.ber < 1e-3 for each in got] == [True] * len(ghosts) + [False] * len(ghosts)


@pytest.mark.parametrize("pulse", ["rect", "rrc"])
def test_the_blocks_match_the_plan_at_the_largest_usable_offset(pulse):
    link = Link(pulse=pulse, modulation="16qam")
    most_hz = planning.usable_offset_hz(link)
    link = link.replace(offsets=[0, most_hz, -most_hz, most_hz / 3])
    half_m = planning.cut_widths(link).radial_width_m / 2
    places = [(100 + share * half_m, -15) for share in (0.8, -0.8, 1.2, -1.2)]
    got = simulate(link, places, bits=480_000)
    assert [each.ber < 1e-3 for each in got] == [True, True, False, False]


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"pulse": "rrc", "modulation": "8psk", "snr": 21},
        {"modulation": "64qam", "snr": 28, "offsets": "sym-lin", "antennas": 3},
        {"modulation": "bpsk", "snr": 9, "offsets": [0, 4e6, -5e6], "slot_antennas": [0, 1, 1]},
    ],
)
def test_the_beamforming_flowgraph_has_the_ber_of_theory(keys):
    link = Link(**keys)
    link = link.replace(snr=link.snr - 8)
    places = [(100, -15), (106, -15), (100, -9)]
    expected = planning.ber(Scenario(link, method="beamforming"), *np.transpose(places))
    measured = simulate_beamforming(link, places, bits=200_000)
    assert measured == pytest.approx(expected, rel=0.1, abs=2e-4)


def test_the_halves_connect_as_blocks_and_the_beam_can_be_moved():
    link = Link(snr=20)
    sender, sink = beamforming_transmitter(link), blocks.vector_sink_c()
    sender.set_target((40, 30))
    channel = array_channel(link, (40, 30))
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c([1, 1j, -1] * 7000), sender)
    for antenna in range(4):
        graph.connect((sender, antenna), (channel, antenna))
    graph.connect(channel, beamforming_receiver(link, timing=channel.lag_samples()), sink)
    graph.run()
    error = np.array(sink.data()[:18_000]) - [1, 1j, -1] * 6000
    assert -10 * np.log10(np.mean(abs(error) ** 2)) == pytest.approx(20, abs=0.3)


LADDER = Link(focus="token", positions=(0, 0.51, 2.08, 6.2), zone_size=(3.2, 2.3))


def delivered(link, places, frames=10, **options):
    got = simulate(link, places, bits=800 * frames, frame_bytes=100, **options)
    return [each.frames_delivered / each.frames_sent for each in got]


@pytest.mark.parametrize(
    "link",
    [
        LADDER,
        LADDER.replace(target=(12, 50), zone_size=(1, 2.5)),
        LADDER.replace(zone_size=(30, 20), offsets="none"),
        Link(focus="token", target=(100, -30)),
    ],
)
def test_the_blocks_deliver_tokens_where_the_margin_is_positive(link):
    rng, places = np.random.default_rng(0), []
    for zone in planning.find_zones(link, (5, 300)):
        spans = np.array([zone.range_span_m, zone.angle_span_deg])
        around = spans.mean(1) + rng.uniform(-0.8, 0.8, (30, 2)) * np.ptp(spans, 1)
        places += np.clip(around, (5, -90), (300, 90)).tolist()
    margins = planning.margin_deg(link, *np.transpose(places))
    clear = abs(margins) > 4
    assert 4 < (margins[clear] > 0).sum() < clear.sum() - 4
    assert delivered(link, np.array(places)[clear], 2) == (margins[clear] > 0).tolist()


@pytest.mark.parametrize("share", [0.9, 1.1])
def test_the_blocks_tolerate_the_planned_errors_and_no_more(share):
    clock_s, phase_deg = share * np.array(planning.tolerances(LADDER))
    phases = Channel(antenna_phases_deg=[0, phase_deg, phase_deg, phase_deg])
    for channel in (Channel(clock_error_s=clock_s), phases):
        assert delivered(LADDER, None, channel=channel) == [share < 1]


@pytest.mark.parametrize(
    ("modulation", "code_rate"),
    [("qpsk", "3/4"), ("8psk", "2/3"), ("16qam", "1/2"), ("64qam", "5/6"), ("256qam", "1/2")],
)
def test_the_decoder_needs_the_planned_snr(modulation, code_rate):
    link = LADDER.replace(modulation=modulation, code_rate=code_rate)
    half_db = next(
        snr
        for snr in np.arange(0, 30, 0.1)
        if planning.delivery_probability(link.replace(snr=snr), 100, -15, payload_bytes=100) > 0.5
    )
    below, above = (delivered(link.replace(snr=half_db + db), None, 100)[0] for db in (-1, 1))
    assert below < 0.5 < above


def test_a_token_design_is_confirmed_in_the_flowgraph():
    found = planning.design(Link(focus="token", zone_size=(3.2, 2.3)))
    measured = confirm(found)
    assert (measured["target_delivery"], measured["nearest_miss_delivery"]) == (1, 0)
    with pytest.raises(planning.NoDesignError, match="delivers 0% at the target"):
        confirm(dataclasses.replace(found, link=found.link.replace(snr=0)))
