# SPDX-License-Identifier: GPL-3.0-or-later
import errno
import json

import numpy as np
import pmt
import pytest
import sigmf
from gnuradio import blocks, gr
from gnuradio.geocast import InputError, Time
from gnuradio.geocast.recordings import open_recording, recording_sink


def record(sink, channels, times):
    tags = [
        gr.python_to_tag(
            [
                sample,
                pmt.intern("rx_time"),
                pmt.make_tuple(pmt.from_uint64(s), pmt.from_double(f)),
                pmt.PMT_F,
            ]
        )
        for sample, (s, f) in times.items()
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


def test_a_stream_without_tags_claims_no_time(link, tmp_path):
    record(recording_sink(link, tmp_path / "a"), [np.ones(5)], {})
    recording = open_recording(tmp_path / "a")
    assert (recording.samples, recording.start_time) == (5, None)


def test_a_full_disk_leaves_the_older_recording(link, tmp_path):
    record(recording_sink(link, tmp_path / "a"), [np.ones(5)], {})
    sink = recording_sink(link, tmp_path / "a")

    class Full:
        def write(self, data):
            raise OSError(errno.ENOSPC, "No space left on device")

    sink._data = Full()
    record(sink, [np.ones(9)], {})
    assert "No space left" in str(sink.error)
    assert open_recording(tmp_path / "a").samples == 5
    assert len(list(tmp_path.iterdir())) == 2


def test_a_sink_that_never_ran_leaves_nothing(link, tmp_path):
    sink = recording_sink(link, tmp_path / "a")
    sink._cleanup()  # What the interpreter calls on its way out.
    assert not list(tmp_path.iterdir())


def test_an_unwritable_path_is_refused_at_once(link, tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        recording_sink(link, tmp_path / "missing" / "a")
