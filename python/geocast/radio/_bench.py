# SPDX-License-Identifier: GPL-3.0-or-later
"""The bench test: what a transmitter that is cabled to a receiver really does."""

from __future__ import annotations

import datetime
import platform
from collections.abc import Callable, Iterator
from typing import Any

from gnuradio import gr, uhd

from .. import __version__
from .._compat import parse_toml
from .._values import choice, naming, number
from ..errors import InputError
from ..link import Link
from ..link.framing import RRC_ROLLOFF
from ..planning import tolerances
from . import _bench_verdicts as verdicts
from ._bench_rig import Rig
from ._bench_trials import Trials
from ._bench_verdicts import Finding
from ._device import REFERENCES, Usrp

REPORT_VERSION = 1
_MAX_DURATION_S = 86_400


def bench_test(
    link: Link,
    tx_device: str,
    rx_device: str,
    *,
    transmit: bool,
    reference: str = "internal",
    tx_gain_db: float = 0.0,
    rx_gain_db: float = 0.0,
    duration_s: float = 30.0,
    on_check: Callable[[dict[str, str]], None] | None = None,
) -> dict[str, Any]:
    """Measure a transmitter's ramps, queue and drifts, and return a report that fits into JSON.

    It sends from every antenna of the link, and so refuses to run unless ``transmit`` is True.
    The drifts are followed for ``duration_s``. ``on_check`` is called with each of the report's
    ``checks`` as it is made. A radio that fails is a fault in the report, and raises nothing.
    """
    if transmit is not True:
        raise InputError("the bench test transmits; cable the radios, and pass transmit=True")
    if link.sites:
        link = link.for_site(0)  # On a cable, only the array and its tolerances matter.
    reference = choice(reference, REFERENCES, "reference")
    with naming("duration"):
        duration_s = number(duration_s, "s", 0.5, _MAX_DURATION_S)
    with naming("gain"):
        gains_db = number(tx_gain_db, "dB"), number(rx_gain_db, "dB")
    report: dict[str, Any] = {
        "version": REPORT_VERSION,
        "kind": "bench-test",
        "time": datetime.datetime.now(datetime.timezone.utc).isoformat(timespec="seconds"),
        "software": {
            "gr-geocast": __version__,
            "gnuradio": gr.version(),
            "uhd": uhd.get_version_string(),
            "python": platform.python_version(),
            "system": platform.platform(),
        },
        "link": parse_toml(link.to_toml()),
        "reference": reference,
        "transmitter": {"device": tx_device, "gain_db": gains_db[0]},
        "receiver": {"device": rx_device, "gain_db": gains_db[1]},
        "measured": {},
        "checks": [],
    }
    for finding in _examine(link, report, duration_s):
        report["checks"].append(finding._asdict())
        if on_check:
            on_check(finding._asdict())
    return report | {"ok": all(check["status"] != "fault" for check in report["checks"])}


def _examine(link: Link, report: dict[str, Any], duration_s: float) -> Iterator[Finding]:
    """Yield the findings, and fill in the report's radios and figures on the way."""
    radios = []
    for role in ("transmitter", "receiver"):
        try:
            radios.append(radio := _open(link, report, role))
        except InputError as error:
            yield Finding(role, "fault", str(error), "mend that, and test again")
            return
        report[role] |= {"name": radio.name, "master_clock_hz": radio.clock_hz}
        yield Finding(role, "ok", f"{radio.name}, master clock {radio.clock_hz:.12g} Hz")

    transmitter, receiver = radios
    with Rig(transmitter, receiver, link.antennas) as rig:
        trials = Trials(rig)
        report["measured"]["host"] = trials.host_faults
        try:
            yield from _run(link, trials, report["measured"], duration_s)
        except (InputError, RuntimeError) as error:
            cause, _, remedy = " ".join(str(error).split()).partition("; ")
            yield Finding("bench test", "fault", cause, remedy or "restart the radios")
    yield verdicts.host_finding(trials.host_faults)


def _open(link: Link, report: dict[str, Any], role: str) -> Usrp:
    return Usrp(
        link,
        report[role]["device"],
        transmits=role == "transmitter",
        reference=report["reference"],
        gain_db=report[role]["gain_db"],
        antenna="",
        subdev="",
        lo_offset_hz=None,
    )


def _run(
    link: Link, trials: Trials, measured: dict[str, Any], duration_s: float
) -> Iterator[Finding]:
    bearable = tolerances(link)
    measured["levels"] = trials.levels(link.symbol_rate * (1 + RRC_ROLLOFF) / 2)
    yield from verdicts.level_findings(link, measured["levels"])
    measured["ramps"] = trials.ramps()
    yield from verdicts.ramp_findings(measured["ramps"])
    measured["queue"] = trials.queue()
    yield verdicts.queue_finding(link, measured["queue"])
    measured["drifts"] = drifts = trials.drifts(duration_s)
    yield verdicts.phase_finding(drifts["phases_deg"], bearable.phase_error_deg)
    yield from verdicts.clock_findings(link, drifts["clock_s"], bearable.clock_error_s)
