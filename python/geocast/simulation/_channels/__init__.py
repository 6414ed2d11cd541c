# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel models: what lies between the antennas and a receiver. They need no GNU Radio."""
