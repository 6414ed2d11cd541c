# SPDX-License-Identifier: GPL-3.0-or-later
"""Putting the other sites' turns into a site's recording, as silence."""

from __future__ import annotations

import numpy as np
from gnuradio import gr

from .._pdus import time_from_pmt, time_to_pmt
from .._python_blocks import BUFFER_SAMPLES, TX_TIME
from ..link import Link, Time


class SilenceFiller(gr.basic_block):
    """Fills the time from ``origin`` to each burst with zeros, and leaves out whole idle cycles.

    A sample's place in the file then tells its place in the cycle, so the recordings of several
    sites can be added sample by sample, whenever each was made.
    """

    def __init__(self, link: Link, origin: Time, cycle_s: float) -> None:
        antennas = [np.complex64] * link.antennas
        gr.basic_block.__init__(self, "silence_filler", antennas, antennas)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        for port in range(link.antennas):
            self.set_min_output_buffer(port, BUFFER_SAMPLES)
        self._rate, self._origin = link.sample_rate, origin
        self._cycle = round(cycle_s * link.sample_rate)
        self._elapsed = 0  # Samples from the origin to the next output, with those left out.

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        count, first = min(*map(len, inputs), len(outputs[0])), self.nitems_read(0)
        tags = self.get_tags_in_window(0, 0, count, TX_TIME)
        starts = {tag.offset - first: tag.value for tag in tags}
        due = self._elapsed
        if 0 in starts:
            due = max(due, round(time_from_pmt(starts.pop(0)).since(self._origin) * self._rate))
        left_out, zeros = divmod(due - self._elapsed, self._cycle)
        self._elapsed += left_out * self._cycle
        if left_out or not self.nitems_written(0):
            time = self._origin.after_samples(self._elapsed, self._rate)
            self.add_item_tag(0, self.nitems_written(0), TX_TIME, time_to_pmt(time))
        count = min(zeros, len(outputs[0])) if zeros else min(starts, default=count)
        for samples, output in zip(inputs, outputs, strict=True):
            output[:count] = 0 if zeros else samples[:count]
        self.consume_each(0 if zeros else count)
        self._elapsed += count
        return count
