# SPDX-License-Identifier: GPL-3.0-or-later
"""USRPs, real or virtual: a coherent transmit array, a timed receiver, and their calibration."""

from .._calibration.estimator import CalibrationEstimator
from .._calibration.results import ArrayCalibration, ClockCalibration
from ._bench import bench_test
from ._calibrator import usrp_calibrator
from ._receiver import usrp_receiver
from ._soapy_receiver import soapy_receiver
from ._transmitter import usrp_transmitter

__all__ = [
    "ArrayCalibration",
    "CalibrationEstimator",
    "ClockCalibration",
    "bench_test",
    "soapy_receiver",
    "usrp_calibrator",
    "usrp_receiver",
    "usrp_transmitter",
]
