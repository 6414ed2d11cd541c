# SPDX-License-Identifier: GPL-3.0-or-later
"""Calibration from sounding frames, for radios and simulations alike."""
