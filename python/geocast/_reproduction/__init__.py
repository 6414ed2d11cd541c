# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's table, figures and headline, recomputed for ``geocast reproduce``. Not public."""
