# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings open as other programs wrote them."""

import hashlib
import struct
import time
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from cheap_link import MESSAGES, recorded, stored
from gnuradio.geocast import InputError, Time
from gnuradio.geocast.recordings import open_recording

NOON = 1_769_860_800  # 2026-01-31, 12:00 UTC.


def wav_start(size, rate=2_400_000, chunks=b""):
    body = b"WAVE" + struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 2, rate, 4 * rate, 4, 16) + chunks
    body += b"data" + struct.pack("<I", size % 2**32)
    return b"RIFF" + struct.pack("<I", (len(body) + size) % 2**32) + body


def auxi(centre_hz):
    body = struct.pack("<8H16x2I", 2026, 1, 6, 31, 12, 0, 0, 250, centre_hz % 2**32, 66_666_667)
    return b"auxi" + struct.pack("<I", 164) + body.ljust(164, b"\0")


@pytest.fixture
def an_hour_east(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.parametrize(
    ("name", "format", "origin", "start"),
    [
        ("gqrx_20260131_120000_915300000_2400000_fc.raw", "cf32", "name (Gqrx)", Time(NOON)),
        ("baseband_915300000Hz_13-00-00_31-01-2026.wav", "cs16", "name (SDR++)", Time(NOON)),
        ("SDRSharp_20260131_120000Z_915300000Hz_IQ.wav", "cs16", "name (SDR#)", Time(NOON)),
        ("HDSDR_20260131_120000Z_915300kHz_RF.wav", "cs16", "name (HDSDR)", Time(NOON)),
        ("g001_915.3M_2400k.cu8", "cu8", "name (rtl_433)", None),
        ("roof-2.4Msps-915.3MHz.cs8", "cs8", "name", None),
        ("auxi_914MHz.wav", "cs16", "auxi chunk", Time(NOON, 0.25)),
    ],
)
def test_names_and_auxi_tell_rate_frequency_and_time(rx, an_hour_east, name, format, origin, start):
    data = stored(recorded(2.4e6, 300e3), format)
    header = wav_start(len(data), chunks=auxi(915_300_000) * name.startswith("auxi"))
    Path(name).write_bytes(header * name.endswith("wav") + data)
    lines, said = rx(name)
    assert lines == MESSAGES
    assert "2.4 MS/s" in said and "915.3 MHz" in said and f"from its {origin}" in said
    assert open_recording(name).start_time == start


def test_flags_win_and_other_numbers_in_a_name_do_no_harm(rx):
    wrong = "g001_433.92M_250k.cs16"
    for name in (wrong, "range_100m_10k.cs16", "wide_5MHz_2sps.cs16"):
        Path(name).write_bytes(stored(recorded(), "cs16"))
        flags = ["--sample-rate", "500k", "--frequency", "915M"] * (name == wrong)
        assert rx(name, *flags)[0] == MESSAGES
    assert "433.92 MHz, and so none" in rx(wrong, status=2)[1]


def test_auxi_wraps_above_4_ghz_and_may_hold_text(rx):
    data = stored(recorded(2.4e6, 300e3), "cs16")
    Path("a.wav").write_bytes(wav_start(len(data), chunks=auxi(5_800_300_000)) + data)
    assert rx("a.wav", "--carrier", "5.8G")[0] == MESSAGES
    text = b"auxi" + struct.pack("<I", 80) + '<?xml version="1.0"?>'.ljust(40).encode("utf-16-le")
    Path("b.wav").write_bytes(wav_start(len(data), chunks=text) + data)
    assert rx("b.wav", "--frequency", "915.3M")[0] == MESSAGES
    assert open_recording("b.wav").start_time is None


@pytest.mark.parametrize(
    ("size", "stated", "trailer"),
    [
        (2**32 + 4000, 4000, b""),
        (2**33 + 4000, 4000, b"LIST\4\0\0\0INFO"),
        (2**32 + 400_000, 2**32 - 40, b""),
        (2**32 + 4000, 2**31 - 4, b""),
        (400_000, 4000, b""),
        (4000, 4000, bytes(512)),
    ],
    ids=["wrapped", "twice", "held", "held-signed", "stale", "padded"],
)
def test_a_wav_is_read_to_its_end(tmp_path, size, stated, trailer):
    with (tmp_path / "a.wav").open("wb") as file:  # Sparse.
        file.write(wav_start(stated))
        file.truncate(44 + size)
        file.seek(44 + size)
        file.write(trailer)
    assert open_recording(tmp_path / "a.wav").samples == size // 4


def dated(digits):
    def capture(sample):
        moment = datetime(2026, 1, 31, 11, 59, 59, 980_001) + timedelta(seconds=sample / 2.4e6)
        return {"core:datetime": moment.isoformat("T", digits) + "Z"}

    return capture


@pytest.mark.parametrize(
    "more",
    [
        lambda sample: {},
        lambda sample: {"core:global_index": sample + 77},
        *map(dated, ["microseconds", "milliseconds", "seconds"]),
    ],
    ids=["bare", "index", "us", "ms", "s"],
)
def test_captures_that_follow_on_are_one_run(rx, sigmf_pair, more):
    samples = recorded(2.4e6, 300e3)
    starts = range(0, len(samples), 3001)
    captures = [{"core:sample_start": n, "core:frequency": 915.3e6} | more(n) for n in starts]
    split = rx(sigmf_pair(samples, captures, sample_rate=2.4e6), "--json")[0]
    whole = rx(sigmf_pair(samples, captures[:1], sample_rate=2.4e6), "--json")[0]
    assert len(split) == len(MESSAGES)
    assert split == whole


def test_global_index_marks_a_gap_whatever_the_rounded_dates_say(play, sigmf_pair):
    date = {"core:datetime": "1970-01-01T00:00:03.001Z"}
    captures = [date, date | {"core:sample_start": 1000, "core:global_index": 1500}]
    times = play(sigmf_pair(bytes(16_000), captures, sample_rate=4e6))[1]
    assert list(times) == [0, 500]
    assert times[500].since(times[0]) == pytest.approx(1500 / 4e6, abs=1e-13)


def test_a_capture_tuned_elsewhere_is_passed_over(play, sigmf_pair, link, caplog):
    centres = [100e6, link.carrier, 2.4e9, link.carrier]
    captures = [{"core:sample_start": 2 * n, "core:frequency": hz} for n, hz in enumerate(centres)]
    samples, times = play(sigmf_pair(np.arange(8, dtype=np.complex64), captures))
    assert list(samples) == [2, 3, 6, 7]
    assert times == {0: Time(0, 1e-6), 2: Time(0, 3e-6)}
    assert "tuned elsewhere" in caplog.text


def test_sha512_is_checked(play, sigmf_pair, caplog):
    digest = hashlib.sha512(bytes(80)).hexdigest()
    play(sigmf_pair(bytes(80), sha512=digest.upper()))
    assert not caplog.records
    play(sigmf_pair(bytes(79) + b"\1", sha512=digest))
    assert "core:sha512 does not match" in caplog.text


@pytest.mark.parametrize("rate", [2_000_003, 2_000_100.5, 2_399_999.97, 1_714_285.7])
def test_an_odd_rate_is_taken_unless_the_link_needs_time(play, sigmf_pair, link, rate):
    path = sigmf_pair(
        np.exp(2j * np.pi * 455e3 / rate * np.arange(200_000)).astype("c8"), sample_rate=rate
    )
    with pytest.raises(InputError, match="needs exact time"):
        play(path)
    samples = play(path, link=link.replace(offsets="none"))[0]
    expected = np.exp(2j * np.pi * 455e3 / 2e6 * np.arange(len(samples)))
    np.testing.assert_allclose(samples[40:-40], expected[40:-40], atol=1e-3)
