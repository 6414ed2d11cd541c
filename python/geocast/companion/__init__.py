# SPDX-License-Identifier: GPL-3.0-or-later
"""What flowgraphs drawn in GNU Radio Companion need besides the signal processing."""

from ..link.ground import read_position
from ._callbacks import attempt
from ._channel import _channel_of_block as _channel_of_block
from ._channel import channel_conditions, make_channel, update_channel
from ._link import _link_of_block as _link_of_block
from ._link import load_link, warn_about
from ._messages import message_printer, message_source
from ._site import site_transmitter
from ._switch import message_switch
from ._zones import zone_boxes

__all__ = [
    "attempt",
    "channel_conditions",
    "load_link",
    "make_channel",
    "message_printer",
    "message_source",
    "message_switch",
    "read_position",
    "site_transmitter",
    "update_channel",
    "warn_about",
    "zone_boxes",
]
