# SPDX-License-Identifier: GPL-3.0-or-later
"""The same numbers on any workers, and after any interruption."""

import dataclasses
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from gnuradio.geocast import InputError, Link
from gnuradio.geocast.simulation import Channel, sweep
from gnuradio.geocast.simulation._sweeps import checkpoint, fingerprint, workers

# Several tasks in each of several rounds, and points that stop in different ones.
VARY = {"snr": [17, 19], "multipath": ["none", "ground"], "range": "99:101:12"}
OPTIONS = {"bits": 240_000, "max_errors": 9, "channel": Channel(linewidth_hz=50, cfo_hz=1e3)}
COMMAND = [sys.executable, "-m", "gnuradio.geocast.cli", "sweep", "--multipath", "indoor"]
COMMAND += ["--vary", "modulation=bpsk,qpsk", "--bits", "40000", "--draws", "150"]


def rows(**options):
    return list(sweep(Link(), VARY, **OPTIONS | options).rows())


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    """The rows and the checkpoint of one worker that nothing disturbed."""
    path = tmp_path_factory.mktemp("alone") / "checkpoint"
    return rows(workers=1, checkpoint=path), path.read_bytes()


@pytest.fixture
def performed(monkeypatch):
    tasks, perform = [], workers.perform
    monkeypatch.setattr(workers, "perform", lambda task: tasks.append(task) or perform(task))
    return tasks


def test_three_workers(alone):
    assert len({row["frames_sent"] for row in alone[0]}) > 2
    assert rows(workers=3) == alone[0]


def test_another_seed(alone):
    assert rows(workers=1, seed=1) != alone[0]


def test_a_dask_cluster(alone):
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        assert rows(scheduler=cluster.scheduler_address) == alone[0]
        assert cluster.scheduler.n_tasks >= alone[1].count(b"\n") - 1


def test_without_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="needs Dask; pip install distributed"):
        sweep(Link(), scheduler="tcp://127.0.0.1:1")


@pytest.mark.parametrize(
    ("damage", "repeated"),
    [
        (lambda data: data, 0),
        (lambda data: data[:-1], 1),
        (lambda data: data[:-40] + b"\0" * 300, 1),
        (lambda data: b"[[1".join(data.rsplit(b"[[", 1)), 1),
    ],
)
def test_only_what_is_lost_is_repeated(alone, tmp_path, performed, damage, repeated):
    path = tmp_path / "checkpoint"
    path.write_bytes(damage(alone[1]))
    assert rows(workers=1, checkpoint=path) == alone[0]
    assert len(performed) == repeated
    assert path.read_bytes() == alone[1]


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        (bytes, {"seed": 1}, "other settings"),
        (bytes, {"channel": Channel()}, "other settings"),
        (lambda data: data.replace(b'"version":1', b'"version":2'), {}, "needs a newer"),
        (lambda data: b"my notes", {}, "not the checkpoint of a sweep"),
    ],
)
def test_another_file_is_left_alone(alone, tmp_path, change, options, cause):
    path = tmp_path / "checkpoint"
    path.write_bytes(change(alone[1]))
    with pytest.raises(InputError, match=cause):
        rows(workers=1, checkpoint=path, **options)
    assert path.read_bytes() == change(alone[1])


def test_only_what_decides_the_numbers_names_a_checkpoint(alone, tmp_path, performed, monkeypatch):
    @dataclasses.dataclass(frozen=True, kw_only=True)
    class LaterLink(Link):
        novelty: int = 3

        def __post_init__(self):
            vars(self).update(vars(Link(**{n: v for n, v in vars(self).items() if n != "novelty"})))

    monkeypatch.setitem(fingerprint._DEFAULTS, LaterLink, LaterLink())
    monkeypatch.setattr(checkpoint, "__version__", "7.0.0")
    options = OPTIONS | {"workers": 1, "checkpoint": tmp_path / "checkpoint"}
    options["checkpoint"].write_bytes(alone[1])
    assert list(sweep(LaterLink(ber_threshold=0.1), VARY, **options).rows()) == alone[0]
    assert not performed
    with pytest.raises(InputError, match="other settings"):
        sweep(LaterLink(novelty=4), VARY, **options)


def test_a_checkpoint_of_release_1_0_resumes(tmp_path, performed):
    lines = Path(__file__).with_name("release-1.0.0.partial").read_bytes().splitlines(True)
    path = tmp_path / "checkpoint"
    path.write_bytes(b"".join(lines[:-1]))
    link = Link(offsets=(0, 1e6, -2e6), pulse="rrc")
    vary = {"snr": [17, 19], "position": "100,-15; 99,-14", "calibrate": "off"}
    vary["antenna-gains"] = "0,1,0"
    options = {"bits": 1600, "frame_bytes": 50, "max_errors": 2, "seed": 7, "workers": 1}
    options |= {"channel": Channel(rays=[(2e-8, 10, 0.01j)], dc_offset="0.01j"), "checkpoint": path}
    sweep(link, vary, **options)
    assert len(performed) == 1
    sweep(link, vary, **options)
    assert len(performed) == 1
    with pytest.raises(InputError, match="other settings"):
        sweep(link.replace(sps=4), vary, **options)


def test_without_loky_the_copy_in_joblib_serves(alone, monkeypatch):
    pytest.importorskip("joblib")
    monkeypatch.setitem(sys.modules, "loky", None)
    assert rows(workers=2) == alone[0]


def test_without_either_one_core_serves(monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "loky", None)
    monkeypatch.setitem(sys.modules, "joblib.externals.loky", None)
    assert sweep(Link(), bits=800).delivery == 1
    assert "using one core" in caplog.text
    with pytest.raises(InputError, match="needs loky or joblib"):
        sweep(Link(), workers=2)


def test_two_sweeps_cannot_share_a_checkpoint(tmp_path):
    options = {"workers": 1, "checkpoint": tmp_path / "checkpoint"}
    with pytest.raises(InputError, match="another sweep is using it"):
        sweep(Link(), progress=lambda *_: sweep(Link(), **options), **options)


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def group_is_alive(group):
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, owner = stat.read_text().rpartition(")")[2].split()[:3]
        except OSError:
            continue
        if int(owner) == group and state != "Z":
            return True
    return False


def test_ctrl_c_then_a_kill_then_the_end(tmp_path):
    whole, resumed = tmp_path / "whole.csv", tmp_path / "resumed.csv"
    partial = tmp_path / "resumed.csv.partial"
    subprocess.run([*COMMAND, "-o", whole], check=True, capture_output=True, timeout=300)

    def lines():
        return partial.read_bytes().count(b"\n") if partial.exists() else 1

    for send, number, status in ((os.killpg, signal.SIGINT, 130), (os.kill, signal.SIGKILL, -9)):
        before = lines()
        with subprocess.Popen(
            [*COMMAND, "-o", resumed, "--workers", "2"],
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        ) as process:
            until(lambda before=before: lines() > before)
            send(process.pid, number)
            told = process.communicate(timeout=120)[1]
        assert process.returncode == status and not resumed.exists()
        if number == signal.SIGINT:
            assert told == f"stopped; the same command resumes from {partial}\n"
        until(lambda process=process: not group_is_alive(process.pid))

    subprocess.run([*COMMAND, "-o", resumed], check=True, capture_output=True, timeout=300)
    assert resumed.read_text() == whole.read_text()
    assert not partial.exists()


@pytest.mark.parametrize("address", ["", "foo://127.0.0.1:1", "127.0.0.1:port"])
def test_a_malformed_scheduler_address(address):
    with pytest.raises(InputError, match="scheduler: "):
        sweep(Link(), scheduler=address)
