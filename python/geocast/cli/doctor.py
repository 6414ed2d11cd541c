# SPDX-License-Identifier: GPL-3.0-or-later
"""Check the installation, and give the remedy for each fault. Exits 1 if there is a fault.

A note marks something optional that is missing. With --radios and --transmit, it also tests a
transmitter that is cabled to a receiver.
"""

from __future__ import annotations

import argparse
import json
import os
import platform
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from .. import __version__
from .._compat import TOML_LIBRARY
from .._installation import IMPORT_GTK, LINK_BLOCK, PACKAGE, blocks_folder, try_python
from .._terminal import printable
from . import _bench
from ._options import add_json_argument, print_json

_REINSTALL = "build and install gr-geocast again, from an empty build folder"
_PYBIND11_FOR_NUMPY_2 = (2, 12)
_GNURADIO = "from gnuradio import gr; print(gr.version())"
_QT = "import PyQt5.QtWidgets, gnuradio.qtgui, pyqtgraph"
_LOOPBACK = """
from gnuradio.geocast import Link, simulation
(got,) = simulation.simulate(Link(), message="doctor")
got.frames_delivered or sys.exit("the message was not delivered")
"""
_LOKY = """
try:
    import loky
except ImportError:
    from joblib.externals import loky
print(loky.__version__)
"""
_BLOCK_PATHS = """
import inspect, json
from gnuradio import gr
from gnuradio.grc.core.Config import Config
needs_prefix = "install_prefix" in inspect.signature(Config).parameters
more = {"install_prefix": gr.prefix()} if needs_prefix else {}
print(json.dumps(Config(gr.version(), prefs=gr.prefs(), **more).block_paths))
"""
# Only the drivers' files are listed: loading them, or looking for devices, may use the network.
_SOAPY_DRIVERS = """
import ctypes, json
from gnuradio.soapy import soapy_python
listing = ctypes.CDLL(soapy_python.__file__).SoapySDR_listModules
listing.restype, count = ctypes.POINTER(ctypes.c_char_p), ctypes.c_size_t()
paths = listing(ctypes.byref(count))
print(json.dumps([path.decode(errors="replace") for path in paths[: count.value]]))
"""
_FIND_RADIOS = """
import json
from gnuradio import uhd
print(json.dumps([found.to_string() for found in uhd.find(uhd.device_addr(""))]))
"""


class Finding(NamedTuple):
    check: str
    status: str
    detail: str
    remedy: str = ""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--radios", action="store_true", help="also look for USRPs, by a broadcast on the network"
    )
    add_json_argument(parser)
    _bench.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    bench = _bench.prepare(args)
    checks: list[dict[str, str]] = []

    def tell(check: dict[str, str]) -> None:
        checks.append(check)
        if not args.json:
            print(
                f"{check['status']:6} {check['check']:13} {printable(check['detail'])}", flush=True
            )
            if check["remedy"]:
                print(f"{'':20} -> {printable(check['remedy'])}")

    for finding in _examine(args.radios and not bench):
        tell(finding._asdict())
    if bench:
        bench(tell, list(checks))
    healthy = all(check["status"] != "fault" for check in checks)
    if args.json:
        print_json({"ok": healthy, "checks": checks})
    return 0 if healthy else 1


def _examine(radios: bool) -> Iterator[Finding]:
    yield Finding("gr-geocast", "ok", f"{__version__} in {PACKAGE}")
    try:
        built = json.loads((PACKAGE / "bindings/built_with.json").read_text())
    except (OSError, ValueError):
        yield Finding("build", "fault", "these are the bare sources, or a part of them", _REINSTALL)
        return
    yield _python(built["python"])
    pybind11 = _gnuradio_pybind11()
    yield (numpy := _numpy(pybind11))
    imported, answer = try_python(_GNURADIO)
    if not imported:
        remedy = "mend NumPy first" if numpy.status == "fault" and _has_gr() else _way_to_gnuradio()
        yield Finding("GNU Radio", "fault", answer, remedy)
        return
    yield _same("GNU Radio", answer, built["gnuradio"])
    if pybind11:
        yield _same("pybind11", pybind11, built["pybind11"], whose="GNU Radio has ")
    else:
        yield Finding("pybind11", "note", "gnuradio-config-info does not name GNU Radio's")

    code = "from gnuradio.geocast import bindings; print(bindings.vector_path())"
    yield (blocks := _probe("vector path", code, _REINSTALL))
    if blocks.status == "ok":
        yield _probe("loopback", _LOOPBACK, _REINSTALL, good="a simulated message was delivered")
    for name in ("SciPy", "Matplotlib", "tqdm"):
        module = name.lower()
        remedy = f"install {name} (Debian: python3-{module})"
        yield _probe(name, f"import {module}; print({module}.__version__)", remedy)
    if TOML_LIBRARY == "tomli":
        remedy = "link files need it; install tomli (Debian: python3-tomli)"
        yield _probe("tomli", "import tomli; print(tomli.__version__)", remedy)
    for name in ("Shapely", "pyproj"):
        module = name.lower()
        remedy = f"maps and zones need it; install {name} (Debian: python3-{module})"
        yield _probe(name, f"import {module}; print({module}.__version__)", remedy, bad="note")
    remedy = "geocast sweep needs it for its workers; install loky (Debian: python3-joblib)"
    yield _probe("loky", _LOKY, remedy, bad="note")
    yield _block_paths()
    remedy = "install GTK 3 for Python (Debian: gir1.2-gtk-3.0 python3-gi-cairo)"
    yield _probe("Companion", IMPORT_GTK, remedy, good="GTK 3 loads", bad="note")
    remedy = "install gr-qtgui, PyQt5 and pyqtgraph (Debian: python3-pyqt5 python3-pyqtgraph)"
    yield _probe("Qt displays", _QT, remedy, good="PyQt5 and pyqtgraph load", bad="note")
    yield _virtual_usrp()
    yield _soapy()
    if radios:
        yield from _radios()


def _probe(check: str, code: str, remedy: str, *, good: str = "", bad: str = "fault") -> Finding:
    worked, answer = try_python(code)
    return Finding(check, "ok", good or answer) if worked else Finding(check, bad, answer, remedy)


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:3]))


def _same(check: str, found: str, built: str, *, whose: str = "") -> Finding:
    if _numbers(found) == _numbers(built):
        return Finding(check, "ok", found)
    return Finding(check, "fault", f"{whose}{found}, but the build had {built}", _REINSTALL)


def _python(built: str) -> Finding:
    detail = f"{platform.python_version()} at {sys.executable}"
    if sys.version_info[:2] == _numbers(built):
        return Finding("Python", "ok", detail)
    return Finding("Python", "fault", f"{detail}, but the build had {built}", _REINSTALL)


def _gnuradio_pybind11() -> str:
    folders = os.get_exec_path()
    if (own := str(Path(sys.executable).parent)) not in folders:
        folders.insert(0, own)  # An environment that is not activated may have its own GNU Radio.
    if not (program := shutil.which("gnuradio-config-info", path=os.pathsep.join(folders))):
        return ""
    answer = subprocess.run([program, "--pybind"], capture_output=True, text=True).stdout.strip()
    return answer if re.match(r"\d+\.\d+", answer) else ""


def _numpy(pybind11: str) -> Finding:
    code = "import numpy; print(numpy.__version__, 'in', numpy.__path__[0])"
    found = _probe("NumPy", code, "use the distribution's NumPy (Debian: python3-numpy)")
    too_old = pybind11 and _numbers(pybind11) < _PYBIND11_FOR_NUMPY_2
    if found.status == "ok" and too_old and _numbers(found.detail) >= (2,):
        remedy = f"this GNU Radio needs NumPy 1; run {sys.executable} -m pip uninstall numpy"
        return found._replace(status="fault", remedy=remedy)
    return found


def _has_gr() -> bool:
    return try_python("import importlib.util as u; assert u.find_spec('gnuradio.gr')")[0]


def _way_to_gnuradio() -> str:
    for folder in (*os.get_exec_path(), "/usr/bin"):
        python = shutil.which("python3", path=folder)
        if python and try_python(_GNURADIO, python)[0]:
            return f"install into a venv made with {python} -m venv --system-site-packages"
    return "install GNU Radio 3.10 (Debian: gnuradio)"


def _block_paths() -> Finding:
    if not (ours := blocks_folder()):
        return Finding("GRC blocks", "fault", "not found near the package", _REINSTALL)
    listed, answer = try_python(_BLOCK_PATHS)
    if not listed:
        return Finding("GRC blocks", "note", answer, "install GNU Radio Companion")
    copies = [Path(name) for name in json.loads(answer) if Path(name, LINK_BLOCK).is_file()]
    if others := [str(copy) for copy in copies if not copy.samefile(ours)]:
        detail = f"{ours}; gnuradio-companion finds another copy in {', '.join(others)}"
        return Finding("GRC blocks", "note", detail, "uninstall that copy, or use geocast grc")
    return Finding("GRC blocks", "ok", f"{ours}{'' if copies else ', for geocast grc only'}")


def _virtual_usrp() -> Finding:
    if any(PACKAGE.glob("bindings/*virtual-usrp*")):
        return _probe(
            "USRP blocks",
            "import gnuradio.uhd",
            "install GNU Radio with gr-uhd",
            good="gr-uhd loads, and the virtual USRP is built",
            bad="note",
        )
    remedy = f"install UHD's headers (Debian: libuhd-dev); then {_REINSTALL}"
    return Finding("USRP blocks", "note", "built without the virtual USRP", remedy)


def _soapy() -> Finding:
    loads, answer = try_python(_SOAPY_DRIVERS)
    if not loads:
        return Finding("SoapySDR", "note", answer, "for a dongle, install GNU Radio with gr-soapy")
    names = {re.sub(r"^lib|support$", "", Path(path).stem.lower()) for path in json.loads(answer)}
    built = "is" if any(PACKAGE.glob("bindings/*virtual-soapy*")) else "is not"
    detail = f"drivers: {', '.join(sorted(names)) or 'none'}; the virtual device {built} built"
    if names:
        return Finding("SoapySDR", "ok", detail)
    remedy = "for a dongle, install its driver (Debian: soapysdr-module-rtlsdr, or the like)"
    return Finding("SoapySDR", "note", detail, remedy)


def _radios() -> Iterator[Finding]:
    looked, answer = try_python(_FIND_RADIOS)
    if not looked:
        yield Finding("radio", "fault", answer, "install GNU Radio with gr-uhd")
    elif not (found := json.loads(answer)):
        remedy = "check power and cables, the host's address, and uhd_images_downloader"
        yield Finding("radio", "fault", "no USRP answered", remedy)
    else:
        yield from (Finding("radio", "ok", arguments) for arguments in found)
