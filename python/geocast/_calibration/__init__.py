"""Calibration from sounding frames, for radios and simulations alike."""
