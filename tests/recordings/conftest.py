# SPDX-License-Identifier: GPL-3.0-or-later
import json

import cheap_link
import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio.geocast import Link, Time
from gnuradio.geocast.cli import main
from gnuradio.geocast.recordings import recording_source


@pytest.fixture
def link():
    return Link(symbol_rate=1e6, pulse="rrc")


@pytest.fixture
def play(link):
    """Run a recording through the source; return its channels, and its times by sample."""

    def run(recording, link=link, **options):
        source = recording_source(link, recording, **options)
        top = gr.top_block()
        sinks = [blocks.vector_sink_c() for _ in source.out_sig()]
        for port, sink in enumerate(sinks):
            top.connect((source, port), sink)
        top.run()
        if source.error:
            raise source.error
        tags = (tag for tag in sinks[0].tags() if str(tag.key).endswith("_time"))
        times = {tag.offset: Time(*pmt.to_python(tag.value)) for tag in tags}
        return np.squeeze([sink.data() for sink in sinks]), times

    return run


@pytest.fixture
def sigmf_pair(tmp_path):
    """Write a SigMF pair as another program would; keywords go to its global object."""

    def write(data, captures=({"core:sample_start": 0},), **top):
        top = {"datatype": "cf32_le", "version": "1.2.0"} | top
        meta = {"global": {f"core:{key}": top[key] for key in top}, "captures": list(captures)}
        (tmp_path / "a.sigmf-meta").write_text(json.dumps(meta))
        (tmp_path / "a.sigmf-data").write_bytes(bytes(data))
        return tmp_path / "a.sigmf-meta"

    return write


@pytest.fixture
def rx(capsys, tmp_path, monkeypatch):
    """Run ``geocast rx`` on the cheap link; return the lines printed, and standard error."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, flags=cheap_link.FLAGS, status=0):
        assert main(["rx", *flags, *map(str, arguments)]) == status
        printed = capsys.readouterr()
        return printed.out.splitlines(), printed.err

    return run
