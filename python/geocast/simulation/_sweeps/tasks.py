# SPDX-License-Identifier: GPL-3.0-or-later
"""The work of a sweep, cut into tasks that do not depend on who runs them, or when."""

from __future__ import annotations

import functools
import math
import random
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...link import Link, Position
from ...link.framing import burst_symbols
from .._channels.channel import Channel
from .._channels.sites import array_of, site_numbers
from .._channels.time_course import aged, overhang_s
from .._runs.calibrate import CalibrationSite, measure_calibration
from .._runs.flowgraph import Calibration, leg_of, run_flowgraph
from .._runs.messages import Message, tally_for
from .._runs.seeds import derived_seed
from .._runs.turns import turn_s
from .grid import Grid, Setting

# These decide which noise each point gets: changing one needs a new checkpoint version.
_TASK_SAMPLES = 2e7  # Over all antennas; about a quarter of a second.
_START_SAMPLES = 5e5  # What it costs to start a flowgraph.


class Counts(NamedTuple):
    """What a point has gathered. A cluster is a draw, or a frame if there is one draw."""

    clusters: int = 0
    failed_clusters: int = 0
    frames_sent: int = 0
    frames_heard: int = 0
    frames_delivered: int = 0
    bit_errors: int = 0
    squared_errors: int = 0
    uncalibrated_frames: int = 0


class Traffic(NamedTuple):
    frame_bytes: int
    frames: int  # At each point, in each draw.
    draws: int
    seed: int

    @property
    def clusters(self) -> int:
        return self.draws if self.draws > 1 else self.frames


class Run(NamedTuple):
    """One flowgraph."""

    setting: Setting
    draw: int
    first_frame: int
    frames: int
    points: list[int]
    positions: list[Position]


class Task(NamedTuple):
    traffic: Traffic
    runs: list[Run]


Rows = list[list[int]]  # Each is the number of a point, then its Counts.


def tasks(grid: Grid, traffic: Traffic, wanted: np.ndarray, clusters: range) -> Iterator[Task]:
    """Yield the tasks that give these clusters to each wanted point."""
    runs, samples = [], 0.0
    for setting, points in zip(grid.settings, grid.points, strict=True):
        for run in _runs(grid, traffic, setting, points[wanted[points]].tolist(), clusters):
            runs.append(run)
            frames = run.frames * len(run.points)
            samples += _START_SAMPLES + frames * _frame_samples(run.setting.link, traffic)
            if samples >= _TASK_SAMPLES:
                yield Task(traffic, runs)
                runs, samples = [], 0.0
    if runs:
        yield Task(traffic, runs)


def _frame_samples(link: Link, traffic: Traffic) -> int:
    arrays = (array_of(link, site) for site in site_numbers(link))
    return (
        sum(burst_symbols(each, traffic.frame_bytes) for each in arrays) * link.sps * link.antennas
    )


def _runs(
    grid: Grid, traffic: Traffic, setting: Setting, points: list[int], clusters: range
) -> Iterator[Run]:
    if not points:
        return
    most = int(_TASK_SAMPLES // _frame_samples(setting.in_draw(setting.first_draw), traffic)) + 1
    if traffic.draws > 1:
        pieces = ((draw, 0, traffic.frames) for draw in clusters)
    else:
        pieces = (
            (setting.first_draw, first, min(most, clusters.stop - first))
            for first in clusters[::most]
        )
    alone = setting.channel._changes_with_place or setting.channel._changes_with_time(setting.link)
    for draw, first_frame, frames in pieces:
        link = setting.in_draw(draw)
        size = 1 if alone else -(-most // frames)
        for start in range(0, len(points), size):
            batch = points[start : start + size]
            positions = [grid.position(point, link) for point in batch]
            yield Run(setting._replace(link=link), draw, first_frame, frames, batch, positions)


def perform(task: Task) -> Rows:
    """Run a task's flowgraphs."""
    return [row for run in task.runs for row in _perform(task.traffic, run)]


def _perform(traffic: Traffic, run: Run) -> Iterator[list[int]]:
    link, channel, calibrate, _, spot, _ = run.setting
    sites, at = site_numbers(link), run.positions[0]
    calibrations = [
        _calibration(link, channel, spot, traffic.seed, run.draw, site) if calibrate else None
        for site in sites
    ]
    noise_seed = derived_seed(traffic.seed, run.points[0], run.draw, run.first_frame)
    message = Message(random.Random(noise_seed).randbytes(traffic.frame_bytes))
    each = [channel.conditions(link, at, seed=traffic.seed, draw=run.draw, site=n) for n in sites]
    # A run that goes on from another meets what that one left: its echoes, and the time gone by.
    frame_s = burst_symbols(link, traffic.frame_bytes) / link.symbol_rate
    if len(sites) > 1:
        frame_s = len(sites) * turn_s(link, traffic.frame_bytes)
    uncounted = min(run.first_frame, math.ceil(overhang_s(link, each[0]) / frame_s))
    age_s = (run.first_frame - uncounted) * frame_s
    legs = [leg_of(link, n, at, noise_seed, aged(each[n], age_s), calibrations[n]) for n in sites]
    tally = tally_for(link, run.positions, [message], run.frames, uncounted=uncounted)
    run_flowgraph(legs, tally.pdus(), tally.add)

    drawn = traffic.draws > 1
    for point, got, squares in zip(run.points, tally.receptions, tally.squares, strict=True):
        lost = run.frames - got.frames_delivered
        counts = Counts(
            clusters=1 if drawn else run.frames,
            failed_clusters=min(lost, 1) if drawn else lost,
            frames_sent=run.frames,
            frames_heard=got.frames_heard,
            frames_delivered=got.frames_delivered,
            bit_errors=got.bit_errors,
            squared_errors=got.bit_errors**2 if drawn else squares,
            uncalibrated_frames=run.frames if calibrate and None in calibrations else 0,
        )
        yield [point, *counts]


@functools.lru_cache(maxsize=8)
def _calibration(
    link: Link, channel: Channel, spot: CalibrationSite, seed: int, draw: int, site: int
) -> Calibration | None:
    """Return the one calibration that serves all positions of a draw, unless it fails."""
    conditions = spot.conditions(link, channel, seed, draw, site, {})
    try:
        return measure_calibration(
            link, site, spot.position(link), derived_seed(seed, draw, 0), conditions
        )
    except InputError:
        return None
