# SPDX-License-Identifier: GPL-3.0-or-later
"""A progress bar on stderr, if that is a terminal and the work takes over a second."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(unit: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function to call with the work done and its total."""
    from tqdm import tqdm

    with tqdm(unit=unit, delay=1, leave=False, disable=None) as bar:

        def progress(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield progress
