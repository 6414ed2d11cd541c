# SPDX-License-Identifier: GPL-3.0-or-later
"""Every source file names its licence."""

import sandbox

_LINE = "SPDX-License-Identifier: GPL-3.0-or-later"
_FOLDERS = (".ci", "apps", "cmake", "grc", "include", "lib", "python", "tests")
_SUFFIXES = {".cc", ".cmake", ".css", ".h", ".html", ".in", ".js", ".py", ".sh", ".yml"}


def is_source(path):
    if not path.is_file():
        return False
    if path.suffix in _SUFFIXES or path.name == "CMakeLists.txt":
        return True
    return not path.suffix and path.read_bytes().startswith(b"#!")


def test_each_source_file_names_its_licence():
    below = (path for name in _FOLDERS for path in (sandbox.ROOT / name).rglob("*"))
    # Companion generates its scripts beside the flowgraphs.
    paths = [p for p in (*sandbox.ROOT.iterdir(), *below) if not p.with_suffix(".grc").exists()]
    heads = {path: path.read_text().splitlines()[:2] for path in filter(is_source, paths)}
    assert {sandbox.ROOT / "dev", sandbox.ROOT / "lib/CMakeLists.txt"} < set(heads)
    assert [str(path) for path, head in heads.items() if _LINE not in "".join(head)] == []
