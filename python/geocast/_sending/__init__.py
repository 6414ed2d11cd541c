# SPDX-License-Identifier: GPL-3.0-or-later
"""What one site sends of each message, and when: the same for radios and for recordings."""
