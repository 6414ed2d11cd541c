# SPDX-License-Identifier: GPL-3.0-or-later
"""Sweeps: runs over a grid of points, on many workers, with their statistics and files."""
