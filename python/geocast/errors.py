# SPDX-License-Identifier: GPL-3.0-or-later
"""The one exception that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used. The message is one line and names the cause."""
