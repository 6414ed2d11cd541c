# SPDX-License-Identifier: GPL-3.0-or-later
"""Raw samples from a pipe."""

import os
import signal
import subprocess
import sys
import threading
import tracemalloc
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import sandbox
from cheap_link import FLAGS, MESSAGES, recorded, stored
from gnuradio.geocast.recordings import _pipe, open_recording


@contextmanager
def fed(path, pieces):
    """Make a named pipe, and write the pieces into it meanwhile."""

    def feed():
        with path.open("wb", buffering=0) as pipe:
            for piece in pieces:
                pipe.write(piece)

    os.mkfifo(path)
    threading.Thread(target=feed, daemon=True).start()
    yield path


def test_each_message_is_printed_as_it_comes_and_an_idle_pipe_can_be_stopped():
    command = [sys.executable, "-m", "gnuradio.geocast.cli", "rx", "-", "--format=cu8", *FLAGS]
    with sandbox.started(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as rx:
        for _ in range(2):
            rx.stdin.buffer.write(stored(recorded(), "cu8"))
            rx.stdin.flush()
            assert [rx.stdout.readline()[:-1] for _ in MESSAGES] == MESSAGES
        rx.send_signal(signal.SIGINT)
        assert rx.wait(60) == 130


@pytest.mark.parametrize(
    ("chosen", "wanted"), [(os.SCHED_OTHER, os.SCHED_BATCH), (os.SCHED_IDLE, os.SCHED_IDLE)]
)
def test_the_blocks_run_as_batch_work_unless_the_user_has_chosen(chosen, wanted):
    command = [sys.executable, "-m", "gnuradio.geocast.cli", "rx", "-", "--format=cu8", *FLAGS]
    with sandbox.started(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        preexec_fn=lambda: os.sched_setscheduler(0, chosen, os.sched_param(0)),
    ) as rx:
        rx.stdin.buffer.write(stored(recorded(), "cu8"))
        rx.stdin.flush()
        assert rx.stdout.readline()[:-1] == MESSAGES[0]
        threads = Path(f"/proc/{rx.pid}/task").iterdir()
        blocks = [each for each in threads if (each / "comm").read_text().startswith("frame_")]
        assert {os.sched_getscheduler(int(each.name)) for each in blocks} == {wanted}


def test_a_program_that_calls_rx_keeps_its_scheduling(rx, tmp_path):
    before = os.sched_getscheduler(0)
    with fed(tmp_path / "a.cf32", [stored(recorded(), "cf32")]) as path:
        assert rx(path)[0] == MESSAGES
    assert os.sched_getscheduler(0) == before


@pytest.mark.parametrize("format", ["cf32", "cs16"])
def test_a_pipe_may_cut_samples_anywhere(play, tmp_path, format):
    data = stored(np.arange(3000) * (1 - 1j) / 32767, format)
    with fed(tmp_path / "a", (data[n : n + 13] for n in range(0, len(data), 13))) as path:
        samples = play(open_recording(path, format=format))[0]
    np.testing.assert_allclose(samples, np.arange(3000) * (1 - 1j) / 32767, atol=1e-5)


@pytest.mark.slow
def test_a_flaw_after_long_noise_is_mended_with_no_message_lost_in_flat_memory(rx, tmp_path):
    noise = stored(np.random.default_rng(0).normal(0, 0.01, 1 << 19).view(complex), "cf32")
    frames = stored(1j * recorded(1e6, 200e3).conj(), "cf32")
    tracemalloc.start()
    with fed(tmp_path / "a.cf32", [*[noise] * 24, frames, noise]) as path:
        lines, said = rx(path, "--sample-rate", "1M", "--frequency", "915.2M")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert lines == MESSAGES
    assert "swapped" in said
    assert peak < 40 << 20


@pytest.mark.parametrize("seed", range(20))
def test_the_bytes_that_are_looked_at_and_read_again_are_the_latest(monkeypatch, tmp_path, seed):
    monkeypatch.setattr(_pipe, "_KEPT_BYTES", 96)
    rng = np.random.default_rng(seed)
    data, more = rng.bytes(rng.integers(1, 900)), rng.bytes(300)
    with fed(tmp_path / "a", [data + more]) as path:
        pipe = _pipe.Pipe(path)

    def read(most=150):
        pipe.release()
        buffer = memoryview(bytearray(rng.integers(1, min(most, 150) + 1)))
        while (count := pipe.readinto(buffer)) is None:
            pass
        return bytes(buffer[:count])

    pipe.keep(True)
    seen = 0
    while pipe.position < len(data):
        assert read(len(data) - pipe.position)
        end, looked = pipe.position // 8 * 8, b"".join(pipe.look(8, 16, everything=False))
        assert data[:end].endswith(looked)
        assert len(looked) >= end - seen
        seen = end
    pipe.rewind(8)
    first = pipe.position
    assert first % 8 == 0
    assert min(len(data), 96) <= len(data) - first <= 2 * 96
    pipe.keep(seed % 2 == 1)
    again = b""
    while piece := read():
        again += piece
        looked = b"".join(pipe.look(8, 16, everything=True))
        assert (data + more)[: pipe.position // 8 * 8].endswith(looked)
    assert again == data[first:] + more


def test_a_pipe_needs_its_format(rx):
    assert "standard input: a pipe holds raw samples; give --format" in rx("-", status=2)[1]
