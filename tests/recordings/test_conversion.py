# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio.geocast import InputError, Time


def tones(times_s):
    return sum(np.exp(2j * np.pi * hz * times_s) for hz in (-610e3, 37e3, 455e3))


@pytest.mark.parametrize(
    ("rate", "centre_hz"), [(2e6, 200e3), (3.072e6, 0), (30.72e6, -5e6), (1.8e6, 100e3), (8e6, 0)]
)
def test_conversion_keeps_the_time_of_every_sample(play, sigmf_pair, link, rate, centre_hz):
    times_s = np.arange(300_000) / rate
    recorded = tones(times_s) * np.exp(-2j * np.pi * centre_hz * times_s)
    capture = {"core:frequency": link.carrier + centre_hz, "core:datetime": "1970-01-01T00:00:03Z"}
    samples, times = play(sigmf_pair(recorded.astype(np.complex64), [capture], sample_rate=rate))
    assert times == {0: Time(3)}
    assert len(samples) == np.ceil(300_000 * 2e6 / rate)
    # A shift of 1 ns would leave an error of 4e-3.
    expected = tones(np.arange(len(samples)) / 2e6)
    np.testing.assert_allclose(samples[40:-40], expected[40:-40], atol=1e-3)


def test_a_neighbouring_signal_does_not_alias(play, sigmf_pair):
    neighbour = np.exp(2j * np.pi * 1.7e6 / 8e6 * np.arange(20_000)).astype(np.complex64)
    assert np.abs(play(sigmf_pair(neighbour, sample_rate=8e6))[0][40:-40]).max() < 1e-3


def test_each_capture_is_converted_on_its_own(play, sigmf_pair):
    captures = [
        {"core:sample_start": 1000 * n, "core:datetime": f"1970-01-01T00:00:0{n}Z"} for n in (0, 1)
    ]
    path = sigmf_pair(np.ones(2000, np.complex64), captures, sample_rate=5e6)
    assert play(path)[1] == {0: Time(0), 400: Time(1)}


@pytest.mark.parametrize(
    ("rate", "frequency", "cause"),
    [
        (2_000_003, 3.6e9, "sample rate of 2000003 S/s"),
        (1000, 3.6e9, "sample rate of 1000 S/s"),
        (2e6, 2.4e9, "centre frequency of 2400 MHz"),
    ],
)
def test_what_cannot_be_converted_is_refused_by_name(play, sigmf_pair, rate, frequency, cause):
    with pytest.raises(InputError, match=cause):
        play(sigmf_pair(bytes(80), [{"core:frequency": frequency}], sample_rate=rate))


def test_a_narrow_recording_is_pointed_out(play, sigmf_pair, caplog):
    play(sigmf_pair(bytes(80), sample_rate=1e6))
    assert "only part of the link's 1.35 MHz" in caplog.text
