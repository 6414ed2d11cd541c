# SPDX-License-Identifier: GPL-3.0-or-later
"""array_channel against the physics, on signals that are not frames."""

import numpy as np
import pytest
from flowgraphs import C, noise, on_air, tag, tag_values, through, time_tag
from gnuradio import geocast
from gnuradio.geocast import Link, Ray, Time
from gnuradio.geocast.companion import make_channel, update_channel
from gnuradio.geocast.link.framing import burst_symbols
from scipy import stats

LINK = Link()
RATE = LINK.sample_rate
TONES_HZ = np.array([0, 11e6, -23e6, 37e6])
PLACES_M = np.array(LINK.positions_m)
COUNT = 6000
SETTLED = slice(200, COUNT - 100)


def tones(times):
    return np.exp(2j * np.pi * TONES_HZ[:, None] * times)


def heard(link=LINK, tags=(), **conditions):
    """The output for one tone an antenna, and the receiver's clock at each sample."""
    channel = geocast.array_channel(link, snr_db=np.inf, **conditions)
    tags = [time_tag(0, "tx_time", 5), *tags]
    (samples,), tags = through(channel, tones(np.arange(COUNT) / RATE), tags)
    clock = np.zeros(len(samples))
    for offset, time in tag_values(tags, "rx_time"):
        clock[offset:] = Time(*time).since(Time(5)) + np.arange(len(samples) - offset) / RATE
    return samples[SETTLED], clock[SETTLED]


def free_space(times, range_m=100, angle_deg=-15):
    angle = np.radians(angle_deg)
    delays = np.hypot(range_m * np.cos(angle), range_m * np.sin(angle) - PLACES_M)[:, None] / C
    return (tones(times - delays) * np.exp(-2j * np.pi * LINK.carrier * delays)).sum(axis=0)


def assert_near(got, wanted):
    np.testing.assert_allclose(got, wanted, atol=0.012)  # Four tones, each good to 50 dB.


@pytest.mark.parametrize("position", [(100, -15), (0.5, 80), (31234.5, -90)])
def test_each_antenna_has_its_true_delay_and_carrier_phase(position):
    samples, times = heard(position=position)
    assert_near(samples, free_space(times, *position))


def test_delays_and_gains_can_be_given_outright():
    gains, delays_s = np.array([1, 0.5j, -0.8, 0]), np.array([3.3e-9, -20e-9, 417e-9, 0])
    samples, times = heard(geometry=False, antenna_gains=gains, antenna_delays_s=delays_s)
    assert_near(samples, gains @ tones(times - delays_s[:, None]))


def test_a_ray_has_its_own_delay_angle_gain_and_doppler():
    rays = [Ray(37e-9, 40, 0.5j), Ray(41e-9, -70, 0.2, 3e4), Ray(1.2e-6, 5, -0.3)]
    samples, times = heard(rays=rays, direct_gain=0.5, doppler_hz=-1e4)
    elapsed = np.arange(COUNT)[SETTLED] / RATE
    wanted = 0.5 * free_space(times) * np.exp(-2j * np.pi * 1e4 * elapsed)
    for ray in rays:
        delays = (100 - PLACES_M[:, None] * np.sin(np.radians(ray.angle_deg))) / C
        turns = ray.doppler_hz * elapsed - LINK.carrier * delays
        wanted += ray.gain * (tones(times - delays - ray.delay_s) * np.exp(2j * np.pi * turns)).sum(
            0
        )
    assert_near(samples, wanted)


def test_path_loss_is_relative_to_the_target():
    samples, times = heard(LINK.replace(path_loss=3), position=(400, 0))
    assert_near(8 * samples, free_space(times, 400, 0))


@pytest.mark.parametrize("ppm", [0, 20, -20])
def test_the_receivers_clock_is_ahead_and_runs_fast(ppm):
    samples, clock = heard(clock_error_s=1.234e-7, sample_clock_ppm=ppm)
    start = (100 / C * RATE // 1 - 11) / RATE  # The first sample, on the transmitter's clock.
    assert_near(samples, free_space(start + (clock - 1.234e-7 - start) / (1 + ppm * 1e-6)))


def test_frequency_offset_and_dc():
    samples, times = heard(cfo_hz=-123456.7, dc_offset=0.2 - 0.1j)
    turning = np.exp(-2j * np.pi * 123456.7 * np.arange(COUNT)[SETTLED] / RATE)
    assert_near(samples, free_space(times) * turning + 0.2 - 0.1j)


def test_a_tag_moves_the_receiver_on_its_sample():
    samples, times = heard(tags=[tag(3000, "rx_position", (250.0, 30.0))])
    assert_near(samples[:2800], free_space(times[:2800]))
    assert_near(samples[2800:], free_space(times[2800:], 250, 30))


def test_quantisation_rounds_and_clips():
    clean, _ = heard()
    coarse, _ = heard(adc_bits=4, adc_full_scale=2)
    assert set(coarse.real) == set(np.arange(-1.875, 2, 0.25))
    np.testing.assert_allclose(coarse.imag, clean.imag.clip(-2, 2), atol=0.1251)


def from_one_antenna(signal, **conditions):
    channel = geocast.array_channel(Link(antennas=2), **conditions)
    return through(channel, [signal, 0 * signal])[0][0]


def test_noise_is_white_gaussian_of_the_stated_power():
    samples = from_one_antenna(np.zeros(400_000), snr_db=7) * 10**0.35
    assert stats.kstest(abs(samples) ** 2, "expon").pvalue > 1e-3
    assert stats.kstest(samples.real * np.sqrt(2), "norm").pvalue > 1e-3
    assert stats.kstest(abs(np.fft.fft(samples, norm="ortho")) ** 2, "expon").pvalue > 1e-3
    assert abs(np.mean(samples**2)) < 0.01


def test_the_seed_decides_the_noise():
    signal = noise(np.random.default_rng(0), 5000)
    first, again, other = (from_one_antenna(signal, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert np.var(first - other) == pytest.approx(2 * 10**-2.5, rel=0.06)


def test_phase_noise_has_the_stated_linewidth():
    samples = from_one_antenna(np.ones(200_000), snr_db=np.inf, linewidth_hz=5e3)[100:]
    steps = np.angle(samples[10:] / samples[:-10])
    assert np.var(steps) == pytest.approx(2 * np.pi * 5e3 * 10 / RATE, rel=0.03)


LATE = {"snr_db": np.inf, "rays": [Ray(400e-9, 0, 1)], "direct_gain": 0, "geometry": False}
BURST = noise(np.random.default_rng(1), 500)


def two_bursts(gap_s, tags=(), max_items=None, **conditions):
    """A burst and then a silent one. Returns the samples and the receiver's time of each."""
    tags = [tag(0, "packet_len", 500), tag(500, "packet_len", 500), *tags]
    tags += [time_tag(0, "tx_time", 20), time_tag(500, "tx_time", *Time(20).plus(5e-6 + gap_s))]
    channel = geocast.array_channel(Link(antennas=2), **LATE | conditions)
    sent = np.r_[BURST, np.zeros(500)]
    (samples,), tags = through(channel, [sent, 0 * sent], tags, max_items)
    ticks = np.zeros(len(samples), int)
    for offset, time in tag_values(tags, "rx_time"):
        ticks[offset:] = round(Time(*time).since(Time(20)) * RATE) + np.arange(len(ticks) - offset)
    return samples, ticks


@pytest.mark.parametrize("max_items", [None, 7])
@pytest.mark.parametrize("gap_s", [0, 100e-9, 620e-9, 640e-9, 10, -10])
def test_an_echo_arrives_whole_at_its_own_time_whatever_follows(gap_s, max_items):
    samples, ticks = two_bursts(gap_s, max_items=max_items)
    due = (ticks >= 40) & (ticks < 540)
    np.testing.assert_allclose(samples[due], BURST, atol=1e-3)
    assert abs(samples[~due]).max() < 1e-3
    assert gap_s < 0 or np.all(np.diff(ticks) > 0)


def test_a_receiver_hears_its_burst_out_before_it_moves():
    moved = [tag(500, "rx_position", (250.0, 30.0))]
    samples, ticks = two_bursts(0, moved, geometry=True, position=(300 * C / RATE, 0))
    np.testing.assert_allclose(abs(samples[51:551]), abs(BURST), atol=1e-3)
    assert ticks[51] == 340 and abs(samples[551:]).max() < 1e-3


@pytest.mark.parametrize("ppm", [0, 1e-3])
@pytest.mark.parametrize("tags", [[], [tag(0, "packet_len", 500)]])
def test_the_delay_line_runs_out_at_the_end(tags, ppm):
    channel = geocast.array_channel(Link(antennas=2), sample_clock_ppm=ppm, **LATE)
    (samples,), _ = through(channel, [BURST, 0 * BURST], tags)
    np.testing.assert_allclose(samples[51:551], BURST, atol=1e-3)


@pytest.mark.parametrize("keys", [{}, {"pulse": "rrc"}, {"sps": 5}, {"focus": "token"}])
def test_free_space_adds_no_samples_to_frames(keys):
    link = Link(**keys)
    samples, _ = on_air(link, [(b"x", {"time": Time(second)}) for second in range(3)])
    assert len(samples) == 3 * burst_symbols(link, 1) * link.sps


def test_filter_taps_are_centred_on_the_middle_one():
    taps = np.array([0.1j, -0.2, 1, 0.3, 0.05])
    samples, times = heard(filter_taps=taps)
    wanted = sum(tap * free_space(times - (k - 2) / RATE) for k, tap in enumerate(taps))
    assert_near(samples, wanted)
    with pytest.raises(ValueError, match="filter_taps: give an odd number"):
        heard(filter_taps=[1, 1])


@pytest.mark.parametrize(
    ("key", "value"),
    [("rx_position", (100.0, 91.0)), ("rx_position", "x"), ("tx_time", 5.0), ("packet_len", -1)],
)
def test_a_malformed_tag_is_passed_over(key, value):
    assert np.array_equal(heard(tags=[tag(3000, key, value)]), heard())


def test_an_update_keeps_a_position_that_arrives_meanwhile():
    channel = geocast.array_channel(LINK)

    def rays():
        channel.update(position=(50, 10))
        yield Ray(1e-8, 0, 0.1)

    channel.update(rays=rays())
    assert channel.position() == (50, 10)


def test_in_companion_only_a_new_position_moves_the_receiver():
    channel = make_channel(LINK, None, 0, {})
    channel.update(position=(50, 10))  # As a message does.
    update_channel(channel, LINK.replace(snr=10), None, 0, {"cfo_hz": 100})
    assert channel.position() == (50, 10)
    update_channel(channel, LINK.replace(target=(70, 0)), None, 0, {})
    assert channel.position() == (70, 0)
