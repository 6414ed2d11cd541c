# SPDX-License-Identifier: GPL-3.0-or-later
"""Each flowgraph in apps/, compiled by grcc and run by its own main()."""

import math
import secrets
import sys

import numpy as np
import pytest
import sandbox

TEXT = "Hello, zone! This message decodes in one place only."
ZONE_GREEN = [46, 230, 166]
DELIVERED, OUTSIDE, WEAK = "Delivered", "Heard, but outside the zone", "Heard, but too weak"


def ground(range_m, angle_deg):
    return range_m * math.sin(math.radians(angle_deg)), range_m * math.cos(math.radians(angle_deg))


def pixel(window, zone_map, *position):
    return window(f"map_pixel(tb.{zone_map}, *{ground(*position)})")


def settle(window, verdict, frames=60):
    """Wait until the monitor has seen only frames from after now, and gives the verdict."""

    def heard(shown):
        return int(shown["Delivered"].split()[-3]) if shown["Delivered"] else 0

    before = heard(window("shown(tb.monitor)"))
    return window.until(
        "shown(tb.monitor)", lambda now: heard(now) > before + frames and now["verdict"] == verdict
    )


def test_every_example_compiles_without_a_warning(compiled):
    examples = {path.stem for path in (sandbox.ROOT / "apps").glob("*.grc")}
    assert {path.stem for path in compiled.glob("*.py")} == examples
    assert len(examples) >= 6
    log = (compiled / "log").read_text().lower()
    assert not any(word in log for word in ("warn", "error", "fail")), log


@pytest.mark.parametrize(("at", "copies"), [("100,-15", 7), ("106,-15", 0), ("100,-11", 0)])
def test_block_diagram_prints_the_message_in_the_zone_only(compiled, tmp_path, at, copies):
    arguments = ["--at", at, "--repeat", 7, "--message", "caf\u00e9 \x1b[2J"]
    env = sandbox.environment(tmp_path)
    done = sandbox.run(sys.executable, compiled / "block_diagram.py", *arguments, env=env)
    assert done.stdout.splitlines() == ["caf\u00e9 \\x1b[2J"] * copies


def test_loopback_follows_the_mouse_and_the_sliders(launch):
    window = launch("loopback")
    shown = settle(window, DELIVERED)
    assert shown["text"].endswith(TEXT)
    assert shown["BER"] == f"0 (0 of {50 * 8 * len(TEXT)} bits)"
    window.until(f"colour_at(*{pixel(window, 'zone_map', 100, -14.4)})", ZONE_GREEN.__eq__)

    window.mouse("mousemove", *pixel(window, "zone_map", 106, -15), "click", 1)
    assert float(settle(window, OUTSIDE)["BER"].split()[0]) > 0.05
    range_m, angle_deg = window("tb.get_receiver()")
    assert (range_m, angle_deg) == pytest.approx((106, -15), abs=0.2)
    slider = "tb._receiver_win.findChild(QtWidgets.QSlider, 'Range')"
    assert window(f"{slider}.value()") == round(10 * range_m)

    # The paper's offsets turn antenna n by -2 pi offset (range - 100 m) / c. The fourth power of
    # 16-QAM's corners points at -1, which shows that turn modulo 90 degrees.
    window(f"tb.set_receiver(({range_m}, -15))")
    settle(window, OUTSIDE)
    for n, points in enumerate(window("dots(tb.constellation)")):
        offset_hz = (-1) ** (n + 1) * 1e6 * math.log(n + 1, 1.2)
        turn = -2 * math.pi * offset_hz * (range_m - 100) / 299_792_458
        symbols = np.array(points) @ [1, 1j]
        corners = symbols[abs(symbols) > 1.2] * np.exp(-1j * turn)
        assert abs(np.angle(-np.mean(corners**4))) / 4 < math.radians(3)

    # A clock that is 20 ns behind moves the zone 6 m outwards, to the receiver.
    window("tb.set_clock_error_ns(-20)")
    settle(window, DELIVERED)
    window.until(f"colour_at(*{pixel(window, 'zone_map', 106, -14.4)})", ZONE_GREEN.__eq__)
    window("tb.set_clock_error_ns(0)")
    settle(window, OUTSIDE)
    window(f"{slider.replace('receiver', 'target')}.setValue(1060)")
    settle(window, DELIVERED)

    # Gray 16-QAM in noise: 3/8 erfc(sqrt(Es / 10 N0)), which is 0.028 at 12 dB.
    window("tb.set_snr_db(12)")
    shown = settle(window, WEAK)
    assert float(shown["BER"].split()[0]) == pytest.approx(0.028, rel=0.4)
    assert float(shown["SNR"].split()[0]) == pytest.approx(12, abs=2)
    window("tb.set_snr_db(25)")

    start, end = (pixel(window, "zone_map", range_m, -15) for range_m in (106, 94))
    window.mouse("mousemove", *start, "mousedown", 1, "sleep", 0.1, "mousemove", end[0], end[1] - 9)
    window.mouse("sleep", 0.1, "mousemove", *end, "sleep", 0.1, "mouseup", 1)
    window.until("tb.get_receiver()", lambda at: at == pytest.approx([94, -15], abs=0.2))
    window.close()


def test_loopback_switches_form_and_channel_while_it_runs(launch):
    window = launch("loopback")
    settle(window, DELIVERED)
    window("tb._echoes_button_group.button(1).click()")
    window.until("shown(tb.monitor)", lambda now: now["Delivered"].startswith("0 of the last 50"))
    window("tb._form_button_group.button(1).click()")
    assert settle(window, DELIVERED)["text"].endswith(TEXT)
    window.until("[len(points) > 0 for points in dots(tb.constellation)]", [1, 0, 0, 0].__eq__)
    window("tb.set_receiver((104, -15))")
    assert float(settle(window, OUTSIDE)["BER"].split()[0]) == pytest.approx(0.5, abs=0.03)
    window("tb.set_target((100, 90))")  # No zone is as narrow along the line of the array.
    window("tb.set_target((104, -15))")
    settle(window, DELIVERED)
    assert "not changed: zone-size" in window.close()


def test_loopback_shows_any_message_as_plain_text(launch):
    window = launch("loopback")
    window("tb.set_message('<b>bold</b>\\n\\u202e')")
    window.until("shown(tb.monitor)", lambda now: now["text"].endswith(r"<b>bold</b>\n\u202e"))
    window("tb.set_message('')")
    window.until("shown(tb.monitor)", lambda now: now["verdict"] == "Nothing heard")
    assert "paused: a message has from 1 to 4096 bytes" in window.close()


def test_two_sites_deliver_only_where_their_bearings_cross(launch):
    window = launch("two_sites")
    settle(window, DELIVERED, 25)
    window.mouse("mousemove", *window("map_pixel(tb.zone_map, 90, 33.5)"), "click", 1)
    settle(window, OUTSIDE, 25)
    assert window("tb.get_receiver()") == pytest.approx([90, 33.5], abs=0.6)
    assert window("colour_at(*map_pixel(tb.zone_map, 45, 50))") != ZONE_GREEN
    window("tb.set_target('90E,33.5N')")
    settle(window, DELIVERED, 25)
    window("tb._receiver_win.findChild(QtWidgets.QSlider, 'East').setValue(200)")
    settle(window, OUTSIDE, 25)
    window.close()


def test_beamforming_decodes_where_sdf_does_not(launch):
    window = launch("sdf_and_beamforming")
    beam_ber = "[float(w.text()) for w in numbers(tb._beam_ber_win)]"
    settle(window, OUTSIDE)
    assert window(beam_ber) == [0]
    for zone_map, green in (("sdf_map", False), ("beam_map", True)):
        assert (window(f"colour_at(*{pixel(window, zone_map, 95, -15)})") == ZONE_GREEN) == green

    window.mouse("mousemove", *pixel(window, "beam_map", 106, -15), "click", 1)
    assert settle(window, DELIVERED)["text"].endswith(TEXT)
    assert window(beam_ber) == [0]

    # At the target, beamforming has the BER of plain Gray 16-QAM, 0.028 at 12 dB.
    window("tb.set_snr_db(12)")
    settle(window, WEAK)
    assert window(beam_ber) == [pytest.approx(0.028, rel=0.2)]
    window.close()


def test_usrp_flowgraphs_deliver_once_calibrated(launch, tmp_path):
    device = ["--device", f"type=virtual,air={secrets.token_hex(6)},seed=1"]
    transmitter = launch("usrp_transmit", *device)
    transmitter.until("tb.transmitter.status()", lambda now: not now["calibrated"])

    calibrator = launch("usrp_calibrate", *device)
    calibrator.until("shown(tb.monitor)", lambda now: now["verdict"] == OUTSIDE)
    transmitter.until("tb.transmitter.status()['calibrated']")
    calibrator.until("os.path.exists('clock.toml')")
    assert "phases_deg" in calibrator.close().replace("-", "_")

    receiver = launch("usrp_receive", *device)
    receiver.until("shown(tb.monitor)", lambda now: now["text"].endswith(TEXT))
    transmitter("tb.set_target((60, 20))")
    receiver.until("shown(tb.monitor)", lambda now: now["verdict"] == OUTSIDE)
    assert TEXT in receiver.close().splitlines()
    transmitter.close()
