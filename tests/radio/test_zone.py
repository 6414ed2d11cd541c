# SPDX-License-Identifier: GPL-3.0-or-later
"""From random phases to a working zone, through gr-uhd's own blocks."""

import numpy as np
import pytest
from gnuradio.geocast import Link, Position
from gnuradio.geocast.planning import cut_widths, find_zones
from gnuradio.geocast.radio import usrp_calibrator, usrp_receiver, usrp_transmitter

RADIOS = {
    "b210": {"model": "b210", "master_clock_rate": 25e6},
    "two-x310": {"model": "x310", "boards": 2, "master_clock_rate": 200e6},
    "n310": {"model": "n310", "master_clock_rate": 125e6},
    "x410": {"model": "x410", "master_clock_rate": 245.76e6},
}
KNOWN = Position(8, 25)
CLOCK_ERROR_S = -73e-9
MESSAGE = bytes(range(200))


@pytest.mark.parametrize("name", [*RADIOS, "rect"])
def test_calibration_at_one_place_puts_the_zone_at_another(
    name, virtual, links, start, until, true_chains
):
    if name == "rect":
        link = Link(symbol_rate=10e6, offsets=[0, 2e6, -2.5e6, 0.7e6], target=(30, -15))
    else:
        link = Link.load(links / f"{name}.toml")

    def device(position):
        return virtual(range=position[0], angle=position[1], clock_error=CLOCK_ERROR_S)

    radio = usrp_transmitter(
        link, virtual(**RADIOS.get(name, {})), reference="external", sounding_interval_s=0.01
    )
    calibrator = usrp_calibrator(link, device(KNOWN), KNOWN, reference="external", frames=10)
    start(radio)
    measuring = start(calibrator)
    until(lambda: calibrator.clock)
    measuring.stop()
    measuring.wait()
    array, clock = calibrator.array, calibrator.clock

    gains, delays_s = true_chains(radio)
    residuals = array.gains / (gains / gains[0])
    assert np.abs(np.angle(residuals, deg=True)).max() < 2
    # The sidelobes of rect reach the Nyquist limit, where no fractional delay is true.
    np.testing.assert_allclose(abs(residuals), 1, atol=0.02 if name == "rect" else 0.01)
    symbol_s = 1 / link.symbol_rate
    np.testing.assert_allclose(array.delays_s, delays_s - delays_s[0], atol=0.005 * symbol_s)
    ahead_s = CLOCK_ERROR_S - 1e-9 * radio._usrp.block.get_mboard_sensor("time_error_ns").to_real()
    assert clock.offset_s == pytest.approx(ahead_s + delays_s[0], abs=0.002 * symbol_s)

    def deliveries(*places):
        heard = [[] for _ in places]
        receivers = [
            usrp_receiver(
                link,
                device(place),
                reference="external",
                calibration=clock,
                on_frame=lambda frame, frames=frames: frame.sounding or frames.append(frame),
            )
            for place, frames in zip(places, heard, strict=True)
        ]
        top = start(*receivers)
        for _ in range(5):
            radio.send(MESSAGE)
        until(lambda: all(len(frames) == 5 for frames in heard))
        top.stop()
        top.wait()
        return [sum(f.delivered and f.payload == MESSAGE for f in frames) for frames in heard]

    assert deliveries(link.target) == [0]
    radio.set_calibration(array)
    (range_m, angle_deg), (radial_m, angular_deg, _) = link.target, cut_widths(link)
    outside = [(range_m + 1.5 * radial_m, angle_deg), (range_m, angle_deg - 1.5 * angular_deg)]
    assert deliveries(link.target, *outside, KNOWN) == [5, 0, 0, 0]
    assert radio._usrp.block.get_mboard_sensor("clipped_samples").to_real() == 0


@pytest.mark.parametrize("name", RADIOS)
def test_the_example_links_have_no_ghost(name, links):
    link = Link.load(links / f"{name}.toml")
    assert link.pulse == "rrc"
    assert [zone.is_target for zone in find_zones(link, (3, 80))] == [True]
