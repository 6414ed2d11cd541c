# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks under lock() and unlock(), and under stop() and start()."""

import gc
import time
import weakref

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio.geocast import Time, companion
from gnuradio.geocast.recordings import recording_sink, recording_source


def relock(top):
    top.lock()
    time.sleep(0.1)
    gc.collect()
    top.unlock()


def restart(top):
    top.stop()
    top.wait()
    gc.collect()
    top.start()


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


@pytest.mark.parametrize("count", [150_000, 450_000], ids=["all-read", "long"])
@pytest.mark.parametrize("pause", [relock, restart])
def test_playing_and_recording_go_on_with_their_time(
    link, play, sigmf_pair, tmp_path, pause, count
):
    path = sigmf_pair(np.arange(count, dtype=np.complex64))
    top, throttle = gr.top_block(), blocks.throttle(gr.sizeof_gr_complex, 6e5)
    top.connect(recording_source(link, path, start_time=9), throttle)
    top.connect(throttle, recording_sink(link, tmp_path / "b"))
    top.start()
    wait_for(lambda: throttle.nitems_written(0) > 20_000)
    pause(top)
    top.wait()
    samples, times = play(tmp_path / "b")
    assert samples[-1] == count - 1
    assert len(set(samples)) >= count - 2 * 8192  # The throttle's buffer is GNU Radio's to drop.
    jumps = np.flatnonzero(np.diff(samples.real) != 1) + 1
    assert set(times) == {0, *jumps}
    for sample, tagged in times.items():
        assert tagged.since(Time(9)) == pytest.approx(samples[sample].real / 2e6, abs=1e-12)


@pytest.mark.parametrize("pause", [relock, restart])
def test_a_message_source_keeps_its_count(capsys, pause):
    top = gr.top_block()
    top.msg_connect(
        (companion.message_source("hello", interval_s=0.03, count=8), "pdus"),
        (companion.message_printer(), "pdus"),
    )
    top.start()
    time.sleep(0.05)
    pause(top)
    top.wait()
    assert capsys.readouterr().out == "hello\n" * 8


def test_a_block_is_freed_with_its_flowgraph(link, sigmf_pair):
    top, source = gr.top_block(), recording_source(link, sigmf_pair(bytes(80)))
    top.connect(source, blocks.null_sink(gr.sizeof_gr_complex))
    top.run()
    alive = weakref.ref(source)
    del top, source
    for _ in range(2):
        gc.collect()
    assert alive() is None
