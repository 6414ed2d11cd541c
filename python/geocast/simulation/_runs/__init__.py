# SPDX-License-Identifier: GPL-3.0-or-later
"""Single runs: frames sent through a channel in one flowgraph, and counted."""
