# SPDX-License-Identifier: GPL-3.0-or-later
"""The arrays of a link, one by one."""

from __future__ import annotations

from ...link import Link


def site_numbers(link: Link) -> range:
    """A link without a ``[[site]]`` still has one array."""
    return range(max(len(link.sites), 1))


def array_of(link: Link, site: int) -> Link:
    """Return the link as one of its arrays sends it."""
    return link.for_site(site) if len(link.sites) > 1 else link
