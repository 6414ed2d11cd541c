# SPDX-License-Identifier: GPL-3.0-or-later
import json

import numpy as np
import pmt
import pytest
import sigmf
from gnuradio import blocks, gr
from gnuradio.geocast import InputError, Time
from gnuradio.geocast.recordings import open_recording, recording_sink, recording_source


def captures(folder):
    return json.loads((folder / "a.sigmf-meta").read_text())["captures"]


def record(sink, channels, times, other_tags=()):
    tagged = [(sample, "rx_time", tuple(time)) for sample, time in times.items()]
    tags = [
        gr.python_to_tag([sample, pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F])
        for sample, key, value in [*tagged, *other_tags]
    ]
    top = gr.top_block()
    for port, samples in enumerate(channels):
        top.connect(blocks.vector_source_c(samples, tags=tags), (sink, port))
    top.run()


def test_valid_sigmf_with_a_capture_at_each_gap(link, play, tmp_path):
    channels = np.arange(4 * 3000).reshape(4, -1) * (1 + 2j)
    start = Time(10**9, 0.250000000125)
    times = {0: start, 1000: start.plus(1000 / 2e6), 2000: start.plus(2000 / 2e6 + 1e-10)}
    path = tmp_path / "a.sigmf-meta"
    record(recording_sink(link, path, channels=4, device="X310 1"), channels, times)

    meta = json.loads(path.read_text())
    sigmf.validate.validate(meta)
    assert [(c["core:sample_start"], c["core:datetime"]) for c in meta["captures"]] == [
        (0, "2001-09-09T01:46:40.250000000125Z"),
        (2000, "2001-09-09T01:46:40.251000000225Z"),
    ]
    np.testing.assert_array_equal(sigmf.fromfile(path).read_samples(), channels.T)
    recording = open_recording(path)
    assert (recording.link, recording.device) == (link, "X310 1")
    np.testing.assert_array_equal(play(recording)[0], channels)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 7, 64])
def test_long_channels_are_interleaved_and_take_no_more_disk_than_they_need(link, tmp_path, count):
    channels = np.arange(200_003 // count * count).reshape(count, -1) * (1 - 2j)
    record(recording_sink(link, tmp_path / "a", channels=count), channels, {0: (5, 0), 77: (9, 0)})
    data = tmp_path / "a.sigmf-data"
    assert data.read_bytes() == channels.T.astype("<c8").tobytes()
    assert data.stat().st_blocks * 512 < 1.1 * data.stat().st_size


def test_a_stream_without_tags_claims_no_time(link, tmp_path):
    record(recording_sink(link, tmp_path / "a"), [np.ones(5)], {})
    recording = open_recording(tmp_path / "a")
    assert (recording.samples, recording.start_time) == (5, None)


def test_a_sink_that_never_ran_leaves_nothing(link, tmp_path):
    recording_sink(link, tmp_path / "a")
    assert not list(tmp_path.iterdir())


def test_an_older_recording_is_replaced_only_by_samples(link, tmp_path):
    for count, expected in ((5, 5), (0, 5), (9, 9)):
        record(recording_sink(link, tmp_path / "a"), [np.ones(count)], {})
        assert open_recording(tmp_path / "a").samples == expected
        assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(
    "rounded",
    [lambda s: round(s, 9), lambda s: round(s, 6), lambda s: (2**30 + s) - 2**30],
    ids=["ns", "us", "double"],
)
def test_rounded_tags_start_no_capture_but_a_lost_sample_does(link, tmp_path, rounded):
    link = link.replace(symbol_rate=384e3 / 2)
    lost = {n: int(n >= 700) for n in range(0, 1000, 7)}
    times = {n: (2**30, rounded(0.1234567891 + (n + lost[n]) / 384e3)) for n in lost}
    record(recording_sink(link, tmp_path / "a"), [np.ones(1000)], times)
    assert [capture["core:sample_start"] for capture in captures(tmp_path)] == [0, 700]


def test_rounding_may_be_coarser_than_a_sample(link, tmp_path):
    times = {n: (5, round(0.1234567 + n / 100e6, 6)) for n in range(0, 5000, 363)}
    record(recording_sink(link.replace(symbol_rate=50e6), tmp_path / "a"), [np.ones(5000)], times)
    assert len(captures(tmp_path)) == 1


@pytest.mark.parametrize("bad", [2.5, "noon", (1, 2, 3), (1, float("nan")), (-(10**11), 0.0), None])
def test_a_malformed_tag_is_passed_over(link, tmp_path, caplog, bad):
    sink = recording_sink(link, tmp_path / "a")
    record(sink, [np.ones(50)], {0: (7, 0.0)}, [(n, "rx_time", bad) for n in (10, 20)])
    assert (sink.error, sink.samples, len(captures(tmp_path))) == (None, 50, 1)
    assert caplog.text.count("ignoring time tags") == 1


def test_a_corrected_clock_is_never_corrected_again(link, play, tmp_path, caplog):
    sink = recording_sink(link, tmp_path / "a", device="X310 1")
    record(sink, [np.ones(9)], {0: (7, 0.5), 4: (8, 0.5)}, [(4, "clock_offset", 1e-7)])
    recording = open_recording(tmp_path / "a")
    assert (recording.clock_corrected, recording.device) == (True, "X310 1, clock corrected")
    assert play(recording, clock_offset_s=0.25)[1] == {0: Time(7, 0.25), 4: Time(8, 0.5)}
    assert "corrected already" in caplog.text

    top = gr.top_block()
    source = recording_source(link, recording, clock_offset_s=0.25)
    top.connect(source, recording_sink(link, tmp_path / "b"))
    top.run()
    assert open_recording(tmp_path / "b").device == "unknown, clock corrected"
    assert play(tmp_path / "b", clock_offset_s=0.25)[1] == {0: Time(7, 0.25), 4: Time(8, 0.5)}


def test_release_1_0_marked_a_corrected_clock_in_the_device_s_name(play, sigmf_pair):
    capture = {"core:datetime": "1970-01-01T00:00:03Z"}
    path = sigmf_pair(bytes(8), [capture], hw="X310 1, clock corrected")
    assert play(path, clock_offset_s=0.25)[1] == {0: Time(3)}


@pytest.mark.parametrize(
    ("version", "changes", "warning", "readable"),
    [
        ("1.0.0", {"colour": "red"}, "unknown keys: colour", True),
        ("7.0.0", {}, "version 7.0.0", True),
        ("7.0.0", {"pulse": "gauss"}, "ignoring geocast:link: pulse", False),
    ],
)
def test_a_link_from_a_later_release(link, tmp_path, caplog, version, changes, warning, readable):
    path = tmp_path / "a.sigmf-meta"
    record(recording_sink(link, path), [np.ones(5)], {})
    meta = json.loads(path.read_text())
    assert len(meta["global"]["geocast:link"]) == 19  # The keys of release 1.0, and no other.
    meta["global"]["geocast:link"] |= changes
    meta["global"]["core:extensions"][0]["version"] = version
    path.write_text(json.dumps(meta))
    recording = open_recording(path)
    assert (recording.samples, recording.link) == (5, link if readable else None)
    assert warning in caplog.text


def test_an_unwritable_path_is_refused_at_once(link, tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        recording_sink(link, tmp_path / "missing" / "a")
