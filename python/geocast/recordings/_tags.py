"""What the Python blocks that carry timed samples share."""

import pmt

RX_TIME = pmt.intern("rx_time")
TX_TIME = pmt.intern("tx_time")
BUFFER_SAMPLES = 1 << 18
"""A Python block costs the same for a call of any size, so its calls must be large."""
