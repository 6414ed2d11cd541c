# SPDX-License-Identifier: GPL-3.0-or-later
"""Ramps and gaps of bursts, and time at the rate that a radio really runs at."""

import dataclasses
import itertools
from datetime import datetime, timezone
from fractions import Fraction

import numpy as np
import pmt
import pytest
from flowgraphs import tag
from gnuradio import blocks, gr
from gnuradio.geocast import Link, Time, bindings
from gnuradio.geocast._pdus import time_from_pmt, time_to_pmt
from gnuradio.geocast.radio import ClockCalibration, usrp_receiver, usrp_transmitter
from gnuradio.geocast.radio._advice import untrusted_clock
from gnuradio.geocast.radio._grid import SampleGrid
from gnuradio.geocast.radio._models import ad9361_clock_hz

INEXACT_HZ = 30720000.0239
START = Time(1_800_000_000, 0.25)


def exactly(time):
    return time.seconds + Fraction(time.fraction)


def through(block, samples, tags, most_at_once=None):
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(blocks.vector_source_c(samples, tags=tags), block, sink)
    top.run(*[most_at_once] if most_at_once else [])
    found = {}
    for each in sink.tags():
        found.setdefault(str(each.key), {})[each.offset] = each.value
    return np.array(sink.data()), found


def clock(link, **changes):
    known = {"device": "B210 7", "transmitter": "n310 3", "reference": "external", "frames": 9}
    known |= {"carrier": link.carrier, "sample_rate": link.sample_rate, "position": (8, 25)}
    known |= {"time": datetime.now(timezone.utc), "offset_s": 0, "offset_uncertainty_s": 0}
    return ClockCalibration(**known | changes)


@pytest.mark.parametrize("days", [0, 1, 3650])
def test_the_grid_is_on_the_radios_ticks_for_ever(days):
    grid, wanted = SampleGrid(INEXACT_HZ, 4), START.plus(86400 * days + 0.123456789)
    sample = grid.first_from(wanted)
    time_s = Fraction(4 * sample) / Fraction(INEXACT_HZ)
    assert abs(exactly(grid.time_of(sample)) - time_s) < 1e-15
    assert 0 <= time_s - exactly(wanted) < 4 / INEXACT_HZ
    assert grid.first_from(grid.time_of(sample)) == sample


@pytest.mark.parametrize("most_at_once", [None, 7])
def test_a_burst_is_padded_and_its_signal_keeps_its_time(most_at_once):
    shaper = bindings.burst_shaper(1, 1e6, 50, 13, 0.5)
    shaper.set_levels([0.25])
    tags = []
    for number, first in enumerate((5, 25)):  # The first five samples belong to no burst.
        values = {"packet_len": 20, "burst_number": number, "sounding": number == 1}
        tags += [tag(first, key, value) for key, value in values.items()]
        tags.append(tag(first, "tx_time", time_to_pmt(START.plus(number))))
    signal = np.arange(45) * (1 + 2j)
    out, found = through(shaper, signal, tags, most_at_once)
    bursts = [np.pad(part, (50, 13)) for part in (signal[5:25] / 4, signal[25:] / 2)]
    np.testing.assert_array_equal(out, np.concatenate(bursts))
    assert {at: pmt.to_long(n) for at, n in found["packet_len"].items()} == {0: 83, 83: 83}
    early_s = [time_from_pmt(time).since(START) for time in found["tx_time"].values()]
    assert early_s == pytest.approx([-50e-6, 1 - 50e-6], abs=1e-15)


def test_time_tags_follow_the_real_rate_through_a_day():
    # At 10 samples a second, a day passes in a moment.
    nominal, real, count = 10, 10 * (1 + 1e-13), 864_000
    keeper = bindings.timekeeper(nominal, real)
    keeper.set_offset(40e-9)
    samples = np.full(count, 0.25 - 0.5j)
    _, found = through(keeper, samples, [tag(0, "rx_time", time_to_pmt(START))])
    tagged = sorted(found["rx_time"])
    assert 80 < len(tagged) < 100  # 8.64 ns in steps of 0.1.
    assert tagged == sorted(found["clock_offset"])
    for first, end in itertools.pairwise([*tagged, count]):
        counted_s = exactly(time_from_pmt(found["rx_time"][first])) + Fraction(end - first, nominal)
        true_s = exactly(START) - Fraction(40e-9) + end / Fraction(real)
        assert abs(counted_s - true_s) < 0.11e-9
    readings = keeper.read()
    assert (readings.samples, readings.gaps, readings.peak) == (count, 0, 0.5)


def test_the_time_of_flight_stands_still_on_an_inexact_clock(links, virtual, start, until):
    # Counted at the nominal rate, these 4 s would move it by 3.1 ns.
    link = Link.load(links / "b210.toml", symbol_rate=0.96e6, snr=50)
    device, heard = {"model": "b210", "master_clock_rate": INEXACT_HZ}, []
    shared = {"reference": "external"}
    radio = usrp_transmitter(link, virtual(**device), sounding_interval_s=0.05, **shared)
    start(usrp_receiver(link, virtual(**device), on_frame=heard.append, **shared))
    start(radio)
    until(lambda: heard and heard[-1].send_time.since(heard[0].send_time) > 4)
    flights_s = [frame.arrival_time.fraction - frame.send_time.fraction for frame in heard]
    assert abs(np.median(flights_s[:20]) - np.median(flights_s[-20:])) < 0.5e-9
    assert all(frame.delivered for frame in heard)


def test_new_clock_calibrations_cost_no_frame(link, aligned, start, until):
    radio, receiver, heard = aligned({}, {}, lead_s=0.3)
    stored = clock(link, device=receiver.device_name)
    for _ in range(100):
        radio.send(bytes(4000))
    start(radio)
    for step in itertools.count():
        receiver.set_calibration(dataclasses.replace(stored, offset_s=(-1) ** step * 2e-10))
        until(lambda: receiver._clock.timekeeper.read().corrected_since)
        if heard and heard[-1].sequence == 99:
            break
    assert sum(frame.delivered for frame in heard) == 100
    assert receiver.status()["overflows"] == 0


def test_longer_ramps_and_gaps_serve_a_slower_radio(aligned, start, until):
    slow = {"ramp_up": "400us", "ramp_down": "90us", "burst_gap": "30us"}
    options = {"ramp_up_s": 410e-6, "ramp_down_s": 95e-6, "burst_gap_s": 31e-6}
    radio, _, heard = aligned(slow, {}, lead_s=0.3, **options)
    for _ in range(6):
        radio.send(bytes(100))
    radio.finish()
    start(radio).wait()
    until(lambda: heard and heard[-1].sequence == 5)
    assert sum(frame.delivered for frame in heard) == 6


def test_a_b210_gets_a_clock_with_room_for_the_lo_or_a_warning(link, virtual, caplog):
    assert [ad9361_clock_hz(rate, 1) for rate in (25e6, 30.72e6, 12.5e6, 40e6)] == [
        50e6,
        61.44e6,
        50e6,
        40e6,
    ]
    b210 = {"device": virtual(model="b210"), "reference": "external"}
    two = link.replace(antennas=2, offsets=[0, 1e6], symbol_rate=3.84e6)
    radio = usrp_transmitter(two, **b210)
    assert radio._usrp.clock_hz == pytest.approx(INEXACT_HZ, abs=1e-4)
    assert abs(radio.now().since(Time(int(datetime.now(timezone.utc).timestamp())))) < 60
    usrp_receiver(link.replace(symbol_rate=12.5e6), **b210)
    assert not caplog.text
    usrp_transmitter(two.replace(symbol_rate=12.5e6), **b210)
    assert "DC lies in the band: B210 virtual-tx is 25 MHz wide" in caplog.text


def test_a_stored_clock_is_doubted_where_the_link_cannot_bear_the_radio(link):
    wide = link.replace(offsets=[0, 1e5, -2e5, 5e4])
    assert "by about 20 ns where the link bears 3" in untrusted_clock(link, clock(link), 50e6)
    assert untrusted_clock(wide, clock(link), 50e6) is None
    assert untrusted_clock(link, clock(link, device="X310 B212A"), 200e6) is None
    for changes, cause in (
        ({"transmitter": "B210 1"}, "transmitter's time moves"),
        ({"reference": "gpsdo"}, "GPSDO wanders"),
    ):
        assert cause in untrusted_clock(link, clock(link, device="X310 1", **changes), 200e6)
