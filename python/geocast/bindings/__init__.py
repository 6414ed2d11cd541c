# SPDX-License-Identifier: GPL-3.0-or-later
"""The C++ blocks. Use them as ``geocast.frame_encoder`` and so on."""

from ._blocks import (
    Frame,
    burst_shaper,
    check_pdu,
    connect_own_port,
    frame_decoder,
    frame_detector,
    frame_sampler,
    message_funnel,
    multi_if_upconverter,
    offset_downconverter,
    sdf_equalizer,
    send_bursts,
    timekeeper,
    vector_path,
)
from ._located import array_channel, frame_encoder, sdf_precoder

__all__ = [
    "Frame",
    "array_channel",
    "burst_shaper",
    "check_pdu",
    "connect_own_port",
    "frame_decoder",
    "frame_detector",
    "frame_encoder",
    "frame_sampler",
    "message_funnel",
    "multi_if_upconverter",
    "offset_downconverter",
    "sdf_equalizer",
    "sdf_precoder",
    "send_bursts",
    "timekeeper",
    "vector_path",
]
