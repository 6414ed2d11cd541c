# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio holds no reference to a block that is written in Python."""

import gc

from gnuradio import gr
from gnuradio.geocast import companion


def test_blocks_made_in_the_call_to_connect_live_until_they_stop(capsys):
    graph = gr.top_block()
    graph.msg_connect(
        (companion.message_source("hello", interval_s=0.01, count=2), "pdus"),
        (companion.message_printer(), "pdus"),
    )
    gc.collect()
    graph.run()
    assert capsys.readouterr().out == "hello\nhello\n"
