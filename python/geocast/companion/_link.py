# SPDX-License-Identifier: GPL-3.0-or-later
"""The link behind the Geocast Link block."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._installation import examples_folder
from ..errors import InputError
from ..link import Link
from ..link.keys import KEYS
from ..link.token import token_slots

_log = logging.getLogger(__name__)


def load_link(path: str | Path, **overrides: Any) -> Link:
    """Read a link file, or else the installed example of that name, such as ``links/b210.toml``.

    Keywords override its keys, unless they are None.
    """
    if not str(path):
        raise InputError("name a link file")
    given = {key: value for key, value in overrides.items() if value is not None}
    return Link.load(file_or_example(path), **given)


def file_or_example(path: str | Path) -> str | Path:
    examples = examples_folder()
    if not Path(path).exists() and examples and (examples / path).is_file():
        return examples / path
    return path


def warn_about(link: Link) -> None:
    """Log the planner's warnings for a link."""
    from ..planning import link_warnings  # SciPy would slow the start of Companion itself.

    for warning in link_warnings(link):
        _log.warning("link: %s", warning)


def _link_of_block(fields: Mapping[str, Any], variables: Mapping[str, Any]) -> Link:
    """Return the link while the flowgraph is being edited.

    Companion evaluates a variable twice: to define it, and then to validate it. Were an impossible
    link left undefined, every antenna's wire would be deleted, so only the second pass raises.
    """
    try:
        if fields["source"] == "file":
            link = load_link(fields["file"], target=fields["file_target"], snr=fields["file_snr"])
        else:
            link = Link(**{key: fields[key] for key in (*KEYS, "sites") if key in fields})
        if link.focus == "token" and fields["id"] in variables:
            for site in range(max(len(link.sites), 1)):
                token_slots(link.for_site(site))  # Refuses a size that the array cannot make.
        return link
    except InputError:
        if fields["id"] in variables:
            raise
    try:
        return Link(antennas=fields["antennas"], offsets="none")
    except InputError:
        return Link()
