# SPDX-License-Identifier: GPL-3.0-or-later
"""Two sites and an 8-bit receiver whose crystal is 30 ppm off, which nothing tells it."""

import pytest
from crossing import BITS, DONGLE, LINK, TARGET, along_bearings, delivered, zone_size
from gnuradio.geocast import zones
from gnuradio.geocast.simulation import sweep


def test_the_target_gets_99_in_100():
    assert (LINK.carrier, LINK.symbol_rate, LINK.snr, LINK.max_cfo) == (915e6, 1e6, 20, 0)
    assert delivered([TARGET], 200)[0] >= 198


def test_the_zone_is_small_and_has_the_planned_area():
    area_m2, across_m = zone_size(step_m := 0.4)
    assert area_m2 == pytest.approx(zones.crossing(LINK).area_m2, rel=0.1)
    assert across_m + 2 * step_m < 7


def test_nothing_is_delivered_along_either_bearing():
    assert not delivered(along_bearings([-80, -40, -10, -3, 3, 10, 40, 200, 900]), 3).any()


def test_nine_in_ten_streets_deliver():
    got = sweep(LINK, channel=DONGLE.replace(multipath="urban"), bits=BITS, draws=60, workers=1)
    assert got.delivery >= 0.9
