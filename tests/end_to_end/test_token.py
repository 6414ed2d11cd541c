# SPDX-License-Identifier: GPL-3.0-or-later
"""Token frames through the blocks: what they bear, what they report, and how parts are joined."""

import numpy as np
import pytest
from flowgraphs import C, Loopback, delivered, loop, on_air, receive, sending, time_tag
from gnuradio import geocast
from gnuradio.geocast import InputError, Link
from gnuradio.geocast.link import token

LINK = Link(focus="token", positions=[0, 0.51, 2.08, 6.2], zone_size=(3.2, 2.3))
BEARING = LINK.replace(offsets="none")
TEXT = bytes(range(100))
PLAIN_RECEIVER = Link(pulse="rrc")


@pytest.mark.parametrize("sps", [2, 3, 8])
@pytest.mark.parametrize("size", [1, 4096])
def test_a_receiver_needs_only_the_rates_and_hears_both_formats(sps, size):
    data = Link(pulse="rrc", sps=sps)
    links = [LINK.replace(sps=sps, modulation="64qam", code_rate="3/4"), data]
    runs = [on_air(link, [bytes(size)], start_time=n) for n, link in enumerate(links)]
    (first, tags), (second, (later,)) = runs
    later.offset += len(first)
    frames = receive(data, np.r_[first, second], [*tags, later])
    assert delivered(frames) == [bytes(size)] * 2
    described = [(frame.version, frame.modulation, frame.code_rate) for frame in frames]
    assert described == [(2, "64qam", "3/4"), (1, "16qam", None)]


def test_margins_time_and_snr_are_those_of_the_geometry():
    (frame,) = loop(LINK.replace(snr=35), [TEXT], (9, 0.5), position=(101, -14.5), cfo_hz=4e4)
    shift = np.sin(np.radians(-14.5)) - np.sin(np.radians(-15))
    wanted = [
        slot.tolerance_deg
        - abs(360 * (LINK.positions[slot.antenna] * shift - slot.offset_hz / C) + slot.bias_deg)
        for slot in token.token_slots(LINK)
    ]
    assert frame.delivered and frame.direct_path and frame.bounds_range
    assert not loop(BEARING, [TEXT])[0].bounds_range
    assert frame.slot_margins_deg == pytest.approx(wanted, abs=1)
    assert frame.send_time == (9, 0.5)
    assert frame.arrival_time.since(frame.send_time) * C == pytest.approx(101, abs=0.03)
    assert (frame.snr_db, frame.first_path_share) == pytest.approx((35, 1), rel=0.03)
    assert frame.frequency_offset_hz == pytest.approx(4e4, abs=100)


def test_a_clock_that_is_ahead_brings_the_zone_closer():
    for range_m, wanted in ((100, []), (100 - 10e-9 * C, [TEXT])):
        assert delivered(loop(LINK, [TEXT], position=(range_m, -15), clock_error_s=10e-9)) == wanted


@pytest.mark.parametrize("delay_s", [30e-9, 100e-9, 400e-9, 1.4e-6])
@pytest.mark.parametrize("gain", [1.4, 3])
def test_an_echo_that_is_stronger_than_the_direct_path_moves_nothing(delay_s, gain):
    echo = {"rays": [(delay_s, 30, gain * 1j)]}
    frames = loop(LINK, [TEXT] * 5, **echo)
    assert delivered(frames) == [TEXT] * 5
    shares = [frame.first_path_share for frame in frames]
    assert np.mean(shares) == pytest.approx(1 / (1 + gain**2), abs=0.1)
    for position in ((100 - delay_s * C % 90, -15), (100, 30)):
        assert not delivered(loop(LINK, [TEXT] * 5, position=position, **echo))


def test_the_header_is_read_through_three_equal_paths():
    rays = [(200e-9, 30, 1j), (900e-9, -40, -1.1)]
    assert delivered(loop(LINK, [TEXT] * 30, rays=rays)) == [TEXT] * 30


def test_a_blocked_direct_path_is_reported():
    rays = [(100e-9, 30, 0.8j), (170e-9, -50, 0.6)]
    assert [f.direct_path for f in loop(LINK, [TEXT], rays=rays, direct_gain=0.2)] == [False]


@pytest.mark.parametrize(
    ("keys", "size", "conditions"),
    [
        ({"modulation": "256qam", "snr": 38, "code_rate": "5/6"}, 4096, {"sample_clock_ppm": 60}),
        ({"modulation": "bpsk", "snr": 6}, 4096, {"sample_clock_ppm": -60}),
        ({"max_cfo": 5e6}, 1500, {"cfo_hz": 4.3e6}),
        ({}, 1500, {"cfo_hz": -95e3, "linewidth_hz": 250}),
        ({"modulation": "bpsk", "snr": 3}, 100, {}),
        ({"snr": 12}, 100, {}),  # Uncoded, one 16-QAM symbol in ten is wrong here.
    ],
)
def test_offsets_and_noise_are_borne(keys, size, conditions):
    payloads = [bytes(size)] * 4
    assert delivered(loop(BEARING.replace(**keys), payloads, **conditions)) == payloads


@pytest.mark.parametrize("level", [1e-9, 1e9])
@pytest.mark.parametrize("poison", [np.nan, np.inf, 3e38])
def test_level_does_not_matter_and_a_ruined_sample_is_corrected(level, poison):
    samples, tags = on_air(LINK, [TEXT] * 2)
    samples = samples * level
    samples[[1300, 3300, 5000]] = poison  # In a bearing slot, the probe and the payload.
    assert delivered(receive(PLAIN_RECEIVER, samples, tags)) == [TEXT] * 2


def test_the_frames_of_one_message_are_delivered_once():
    boxes = [(TEXT, {"message_id": n // 3, "zone_size": (3 + n, 3 + n)}) for n in range(6)]
    frames = loop(LINK, [*boxes, (b"other", {"message_id": 1}), TEXT, TEXT])
    assert all(frame.delivered for frame in frames)
    assert [n for n, frame in enumerate(frames) if not frame.repeated] == [0, 3, 6, 7, 8]


def parts_heard(*sent):
    """Each item is (payload, part, options), from its own transmitter at its own offset."""
    streams = [
        on_air(BEARING, [(payload, {"part": part} | options)], n, cfo_hz=1e4 * n, seed=n)[0]
        for n, (payload, part, options) in enumerate(sent)
    ]
    return receive(PLAIN_RECEIVER, np.concatenate(streams), [time_tag(0, "rx_time", 0)])


def test_parts_are_joined_in_any_order_and_never_across_messages():
    other = TEXT[::-1]
    order = [(TEXT, 2), (other, 1), (TEXT, 0), (other, 2), (TEXT, 1), (other, 0)]
    frames = parts_heard(*((payload, (part, 3), {}) for payload, part in order))
    assert [f.parts_heard for f in frames[:5]] == [[2], [1], [0, 2], [1, 2], [0, 1, 2]]
    assert [f.delivered for f in frames] == [False] * 4 + [True] * 2
    assert [f.payload for f in frames if f.delivered and not f.repeated] == [TEXT, other]


def test_sites_that_send_a_message_again_are_heard_again_once_all_have():
    sending = [(TEXT, (part, 2), {"box": box}) for part in (0, 1) for box in (0, 1)]
    frames = parts_heard(*sending, *sending[:2], *sending)
    assert [n for n, frame in enumerate(frames) if frame.delivered] == [2, 3, 8, 9]
    assert [n for n, frame in enumerate(frames) if frame.repeated] == [3, 9]


@pytest.mark.parametrize("options", [{"target": (100, -10)}, {"box": 1}, {"message_id": 1}])
@pytest.mark.parametrize("first", [0, 1])
def test_a_part_for_another_bearing_box_or_sending_completes_nothing(options, first):
    sent = [(TEXT, (0, 2), options), (TEXT, (1, 2), {})]
    assert not delivered(parts_heard(sent[first], sent[1 - first]))


@pytest.mark.parametrize("size", [(3.2, 0.5), (3.2, 170), (0.01, 3), (0.01, 0.5)])
def test_a_size_that_cannot_be_made_is_refused_with_one_that_can(size):
    with pytest.raises(InputError, match="the nearest that they can is") as refusal:
        geocast.transmitter(LINK.replace(zone_size=size))
    nearest = str(refusal.value).rpartition(" ")[2]
    assert delivered(loop(LINK.replace(zone_size=nearest, snr=40), [TEXT])) == [TEXT]
    with pytest.raises(InputError, match="nearest"):
        geocast.transmitter(LINK).send(TEXT, zone_size=size)


@pytest.mark.parametrize("antennas", [2, 9, 20, 64])
def test_a_sounding_measures_every_chain_and_calibration_undoes_them(antennas):
    link, rng = (
        Link(focus="token", antennas=antennas, spacing=0.5, target=(1e5, 0)),
        np.random.default_rng(1),
    )
    gains = np.r_[1, rng.uniform(0.7, 1.3, antennas - 1) * np.exp(6j * rng.random(antennas - 1))]
    delays_s = np.r_[0, rng.uniform(-60e-9, 60e-9, antennas - 1)]
    chains = {"antenna_gains": gains, "antenna_delays_s": delays_s, "snr_db": 35, "cfo_hz": 2e4}
    (sounding,) = loop(link, [(b"note", {"sounding": True})], **chains)
    assert (sounding.sounding, sounding.delivered) == (True, True)
    assert sounding.slot_gains == pytest.approx(gains, abs=0.08)
    assert sounding.slot_delays_s == pytest.approx(delays_s, abs=4e-10)

    sender = sending(link, [TEXT])
    sender.set_calibration(sounding.slot_gains, sounding.slot_delays_s)
    assert delivered(Loopback(link, sender, **chains).run()) == [TEXT]
