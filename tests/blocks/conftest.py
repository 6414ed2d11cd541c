# SPDX-License-Identifier: GPL-3.0-or-later
import pytest


@pytest.fixture
def running():
    """Starts a graph, and stops it after the test."""
    graphs = []
    yield lambda graph: (graphs.append(graph), graph.start())
    for graph in graphs:
        graph.stop()
        graph.wait()
