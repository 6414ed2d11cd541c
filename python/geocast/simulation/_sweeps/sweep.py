# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraph measured over a grid of points."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..._values import naming, whole
from ...errors import InputError
from ...link import Link, Position
from ...link.framing import burst_symbols
from .._channels.channel import Channel, read_seed
from .._channels.sites import array_of, site_numbers
from .._runs.calibrate import CalibrationSite
from .._runs.flowgraph import leg_of
from .._runs.simulate import split_into_frames
from .checkpoint import Checkpoint, open_checkpoint
from .fingerprint import fingerprints
from .grid import MAX_DRAWS, Grid
from .result import SweepResult
from .tasks import Counts, Rows, Task, Traffic, tasks
from .workers import Runner, open_workers

DEFAULT_DRAWS = 100
_SENT, _FAILED = map(Counts._fields.index, ("frames_sent", "failed_clusters"))


def sweep(
    link: Link,
    vary: Mapping[str, Iterable[Any] | str] | None = None,
    *,
    channel: Channel | None = None,
    calibrate: bool = False,
    calibrate_at: Position | None = None,
    calibrate_multipath: str | None = None,
    bits: int | None = None,
    frame_bytes: int = 1500,
    draws: int | None = None,
    max_errors: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | Path | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> SweepResult:
    """Measure BER and delivery at every combination of the values in ``vary``.

    Its keys are fields of Link or Channel, ``range_m``, ``angle_deg``, ``east_m``, ``north_m``,
    ``position``, ``shift``, ``draw`` and the three on calibration, which are as for ``simulate``;
    its values are sequences, or text like ``"10:30:21"``. Each point gets ``bits`` in each of
    ``draws`` channels (default: 100 if the channel is random). It stops early once ``max_errors``
    frames are lost or, with several draws, once that many draws have lost one. Unless positions or
    the target vary, each receiver of a ray file is a draw, with the link aimed at it. With several
    sites, counts of frames are counts of messages.

    The numbers depend on ``seed``, never on ``workers`` (default: one for each core) or on a Dask
    ``scheduler``. The same call resumes from its ``checkpoint`` file. ``progress`` is called with
    the frames done or spared, and their total.
    """
    site = CalibrationSite.parse(link, calibrate_at, calibrate_multipath)
    grid = Grid(link, channel or Channel(), calibrate, vary or {}, site)
    traffic = Traffic(*split_into_frames(bits, frame_bytes), _draws(grid, draws), read_seed(seed))
    if max_errors is not None:
        with naming("max-errors"):
            max_errors = whole(max_errors, 1)
    _check_early(grid, traffic)

    with (
        open_workers(workers, scheduler) as runner,
        open_checkpoint(checkpoint, fingerprints(grid, traffic, max_errors)) as record,
    ):
        counts = _Campaign(grid, traffic, record, progress).run(runner, max_errors)
    return SweepResult._from_counts(grid, traffic, counts)


def _check_early(grid: Grid, traffic: Traffic) -> None:
    """Refuse now what a block would refuse in an hour."""
    for setting, points in zip(grid.settings, grid.points, strict=True):
        turns = min(traffic.draws, len(setting.channel._receivers)) if setting.aims_in_turn else 1
        for draw in range(setting.first_draw, setting.first_draw + turns):
            link = setting.in_draw(draw)
            at, *_ = (grid.position(p, link) for p in points[: None if "shift" in grid.axes else 1])
            for site in site_numbers(link):
                burst_symbols(array_of(link, site), traffic.frame_bytes)
                here = setting.channel.conditions(link, at, seed=traffic.seed, draw=draw, site=site)
                leg_of(link, site, at, 0, here)


def _draws(grid: Grid, draws: int | None) -> int:
    if draws is None:
        random = any(setting.channel._has_draws(setting.link) for setting in grid.settings)
        # Every receiver of a ray file gets as many draws as the others.
        turn = math.lcm(*(len(it.channel._receivers) for it in grid.settings if it.aims_in_turn))
        draws = turn * math.ceil(DEFAULT_DRAWS / turn) if random else turn
        draws = 1 if "draw" in grid.axes else draws
    with naming("draws"):
        draws = whole(draws, 1, MAX_DRAWS)
        if draws > 1 and "draw" in grid.axes:
            raise InputError("either average over draws or vary the draw, not both")
    return draws


def _rounds(clusters: int, max_errors: int | None) -> Iterator[range]:
    """Yield stretches that grow by half. Points stop only between them, so no race decides."""
    start, stop = 0, clusters if max_errors is None else max(max_errors, 2)
    while start < clusters:
        yield range(start, min(stop, clusters))
        start, stop = stop, stop + (stop + 1) // 2


class _Campaign:
    def __init__(
        self,
        grid: Grid,
        traffic: Traffic,
        checkpoint: Checkpoint,
        progress: Callable[[int, int], object] | None,
    ) -> None:
        self._grid, self._traffic, self._checkpoint = grid, traffic, checkpoint
        self._progress = progress
        # Python's integers, whose sums neither overflow nor depend on their order.
        self._counts = np.zeros((grid.size, len(Counts._fields)), object)
        self._frames_a_point = traffic.frames * traffic.draws
        self._frames_done = 0
        self._drifts = any(it.channel._changes_with_time(it.link) for it in grid.settings)

    def run(self, runner: Runner, max_errors: int | None) -> np.ndarray:
        wanted = np.ones(self._grid.size, bool)
        self._advance(0)
        for clusters in _rounds(self._traffic.clusters, max_errors):
            for name, rows in runner(self._unfinished(wanted, clusters)):
                self._checkpoint.record(name, rows)
                self._book(rows)
            if max_errors is not None:
                stopped = wanted & (self._counts[:, _FAILED] >= max_errors)
                wanted &= ~stopped
                self._advance(sum(self._frames_a_point - self._counts[stopped, _SENT]))
        return self._counts

    def _unfinished(self, wanted: np.ndarray, clusters: range) -> Iterator[tuple[str, Task]]:
        for index, task in enumerate(tasks(self._grid, self._traffic, wanted, clusters)):
            # Release 1.0.0 started time anew in each flowgraph: its rows of these must not be used.
            goes_on = self._drifts and any(run.first_frame for run in task.runs)
            name = f"{clusters.start}.{index}{'+' * goes_on}"
            if (rows := self._checkpoint.recall(name)) is None:
                yield name, task
            else:
                self._book(rows)

    def _book(self, rows: Rows) -> None:
        for point, *counts in rows:
            self._counts[point] += np.array(counts, object)
        self._advance(sum(row[1 + _SENT] for row in rows))

    def _advance(self, frames: int) -> None:
        self._frames_done += frames
        if self._progress:
            self._progress(self._frames_done, self._frames_a_point * self._grid.size)
