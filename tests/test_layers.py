# SPDX-License-Identifier: GPL-3.0-or-later
"""Imports and includes point down the layers, and never round in a circle."""

import ast
import graphlib
import re
import sys

import pytest
import sandbox

# From the top down. A part may use its own row and those below. Add a new part to the lowest row
# that lies above all it uses; a module inside one of these packages needs no entry.
PYTHON_LAYERS = (
    "cli",
    "gui companion _reproduction",
    "simulation radio recordings reception",
    "_calibration _hier _pdus _python_blocks _sending bindings",
    "zones",
    "planning",
    "link",
    "errors _compat _files _installation _lazy _terminal _values",
)
DSP_LAYERS = (
    "decode detect equalize downconvert",
    "transmit channel",
    "frame",
    "common kernels resample",
)
PACKAGE = sandbox.ROOT / "python/geocast"
COMPILED = "bindings._blocks"  # A module with no Python source.
DSP = sandbox.ROOT / "lib/dsp"


def module_name(path, root):
    parts = path.relative_to(root).with_suffix("").parts
    return ".".join(parts[:-1] if parts[-1] == "__init__" else parts)


def imports(root):
    """Return the modules that each one imports, also inside functions and for type checking."""
    paths = {module_name(path, root): path for path in root.rglob("*.py")}
    graph = {}
    for name, path in paths.items():
        targets = set()
        for parts in _imported(path, path.parent.relative_to(root).parts):
            while ".".join(parts) not in (*paths, COMPILED):  # The rest is a name inside it.
                parts = parts[:-1]
            targets.add(".".join(parts))
        graph[name] = targets - {name}
    return graph


def _imported(path, package):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            stem = getattr(node, "module", None)
            for alias in node.names:
                parts = (*(stem.split(".") if stem else ()), *alias.name.split("."))
                if level := getattr(node, "level", 0):
                    yield (*package[: len(package) - level + 1], *parts)
                elif parts[:2] == ("gnuradio", "geocast"):
                    yield parts[2:]


def includes():
    files = [path for path in DSP.rglob("*") if path.suffix in (".h", ".cc")]
    graph = {}
    for path in files:
        names = re.findall(r'^#\s*include "([^"]+)"', path.read_text(), re.MULTILINE)
        places = [folder / name for name in names for folder in (path.parent, DSP.parent)]
        graph[_key(path)] = {_key(place.resolve()) for place in places if place.is_file()}
    return graph


def _key(path):
    return ".".join(path.relative_to(DSP).parts)  # Raises for a header outside the folder.


def faults(graph, layers):
    """Return a line for each part without a layer, each use that points up, and a circle."""
    depth = {part: row for row, parts in enumerate(layers) for part in parts.split()}

    def part(name):
        return name.partition(".")[0]

    found = [f"{name} has no layer" for name in sorted(set(map(part, graph)) - set(depth))]
    found += [
        f"{user} uses {used}, which lies above it"
        for user in sorted(graph)
        for used in sorted(graph[user])
        if depth.get(part(used), len(layers)) < depth.get(part(user), 0)
    ]
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        found.append("a circle: " + " uses ".join(reversed(error.args[1])))
    return found


def without_top(graph):
    """The package itself only gathers names, on first use, and holds the version."""
    return {name: used - {""} for name, used in graph.items() if name}


def test_python_imports_point_down():
    graph = without_top(imports(PACKAGE))
    assert "errors" in graph["cli"]
    assert faults(graph, PYTHON_LAYERS) == []


def test_includes_of_the_signal_processing_point_down():
    graph = includes()
    assert any(graph.values())
    assert faults(graph, DSP_LAYERS) == []


def test_the_signal_processing_uses_nothing_of_gnu_radios_runtime():
    runtime = re.compile(r"#\s*include <(pmt/|gnuradio/(\w*block\w*|tags|io_signature)\.h)")
    assert [p.name for p in DSP.rglob("*.*") if runtime.search(p.read_text())] == []


@pytest.mark.parametrize(
    ("module", "spared"), [("link", "numpy gnuradio.gr"), ("planning", "gnuradio.gr matplotlib")]
)
def test_the_low_layers_load_without_the_heavy_libraries(module, spared):
    code = f"import sys, gnuradio.geocast.{module}; print(*sys.modules)"
    assert not set(sandbox.run(sys.executable, "-c", code).stdout.split()) & set(spared.split())


def test_each_kind_of_fault_is_found(tmp_path):
    sources = {
        "__init__.py": "",
        "high/__init__.py": "from .result import Result",
        "high/result.py": "def plot():\n    from .plot import draw",
        "high/plot.py": "if TYPE_CHECKING:\n    from . import result",
        "low.py": "from gnuradio.geocast.high import Result",
        "stray.py": "from . import low, __version__",
    }
    (tmp_path / "high").mkdir()
    for name, text in sources.items():
        (tmp_path / name).write_text(text)
    unplaced, upward, circle = faults(without_top(imports(tmp_path)), ("high", "low"))
    assert (unplaced, upward) == ("stray has no layer", "low uses high, which lies above it")
    assert set(circle.split()) == {"a", "circle:", "uses", "high.result", "high.plot"}
