# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording opens, with its times, however its program ends."""

import json
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import sigmf
from gnuradio.geocast import Time
from gnuradio.geocast.recordings import _writer, open_recording

# Sample n has the value n. Every 1000 samples the time jumps to the next whole second.
RECORDER = """
import resource, sys
import numpy as np, pmt
from gnuradio import blocks, geocast, gr
from gnuradio.geocast.recordings import recording_sink

key, count = pmt.intern("rx_time"), 1_000_000
tags = [
    gr.python_to_tag([n, key, pmt.to_pmt((n // 1000, 0.25)), pmt.PMT_F])
    for n in range(0, count, 1000)
]
top, sink = gr.top_block(), recording_sink(geocast.Link(), "a")
top.connect(blocks.vector_source_c(np.arange(count), tags=tags), blocks.throttle(8, 3e5), sink)
top.start()
if sys.argv[1:]:
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[1]),) * 2)
top.wait()
print(sink.error)
"""


def check(play, path, least):
    samples, times = play(path, sample_rate=2e6)
    assert len(samples) >= least
    np.testing.assert_array_equal(samples, np.arange(len(samples)))
    assert times == {n: Time(n // 1000, 0.25) for n in range(0, len(samples), 1000)}
    sigmf.validate.validate(json.loads(path.read_text()))


@pytest.mark.parametrize(("number", "older"), [(signal.SIGKILL, True), (signal.SIGHUP, False)])
def test_a_killed_recorder(play, sigmf_pair, tmp_path, caplog, number, older):
    if older:
        sigmf_pair(bytes(40))
    data = tmp_path / ("a.partial.sigmf-data" if older else "a.sigmf-data")
    with subprocess.Popen([sys.executable, "-c", RECORDER], cwd=tmp_path) as recorder:
        while recorder.poll() is None and not (data.exists() and data.stat().st_size > 800_000):
            time.sleep(0.002)
        recorder.send_signal(number)
    check(play, data.with_suffix(".sigmf-meta"), 100_000)
    if older:
        assert open_recording(tmp_path / "a").samples == 5
        assert "a.partial.sigmf-meta, which was not finished" in caplog.text


def test_a_full_disk_keeps_both_recordings(play, sigmf_pair, tmp_path):
    older = sigmf_pair(bytes(40))
    command = [sys.executable, "-c", RECORDER, "1200003"]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert "the first 150000 samples are in" in said
    check(play, tmp_path / "a.partial.sigmf-meta", 150_000)
    assert open_recording(older).samples == 5


@pytest.mark.parametrize("last_step", range(3))
def test_replacing_may_be_cut_short_anywhere(sigmf_pair, tmp_path, monkeypatch, last_step):
    writer = _writer.SigmfWriter(sigmf_pair(bytes(40)))
    writer.describe({"core:datatype": "cf32_le"})
    writer.add_capture({})
    writer.write([np.zeros(7, np.complex64)], 0, 7)
    renames, rename = iter(range(3)), type(tmp_path).replace

    def replace(source, target):
        rename(source, target)
        if next(renames) == last_step:
            raise KeyboardInterrupt

    monkeypatch.setattr(type(tmp_path), "replace", replace)
    with pytest.raises(KeyboardInterrupt):
        writer.commit()
    assert open_recording(tmp_path / "a").samples == 7
