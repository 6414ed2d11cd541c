# SPDX-License-Identifier: GPL-3.0-or-later
"""What Python 3.10 needs, as far as ruff and mypy cannot see it."""

import ast
import re
import sys
from datetime import datetime, timedelta, timezone

import pytest
import sandbox
from gnuradio.geocast import _compat

EAST = timezone(timedelta(hours=5, minutes=30))
WEST = timezone(timedelta(hours=-8))


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("2030-01-31", datetime(2030, 1, 31)),
        ("2030-01-31 12:34", datetime(2030, 1, 31, 12, 34)),
        ("2030-01-31T12:34Z", datetime(2030, 1, 31, 12, 34, tzinfo=timezone.utc)),
        ("20300131T123456+0530", datetime(2030, 1, 31, 12, 34, 56, tzinfo=EAST)),
        ("2030-01-31T12:34:56,5-08", datetime(2030, 1, 31, 12, 34, 56, 500000, WEST)),
        ("2030-01-31T12:34:56.123456789+05:30", datetime(2030, 1, 31, 12, 34, 56, 123456, EAST)),
    ],
)
def test_dates_are_put_into_the_one_form_that_every_python_reads(text, moment):
    assert _compat._as_isoformat_writes(text) == moment.isoformat(timespec="microseconds")
    assert _compat.parse_datetime(text) == moment


@pytest.mark.parametrize("text", ["", "tomorrow", "2030-13-01", "2030-01-31T25:00Z"])
def test_what_is_no_date_is_refused(text):
    with pytest.raises(ValueError):
        _compat.parse_datetime(text)


def test_without_the_toml_library_only_link_files_fail_and_in_one_line(tmp_path):
    (tmp_path / f"{_compat.TOML_LIBRARY}.py").write_text("raise ImportError('no TOML here')")
    env = sandbox.environment(tmp_path / "home", PYTHONPATH=tmp_path)
    geocast = (sys.executable, "-m", "gnuradio.geocast.cli")
    assert "doctor" in sandbox.run(*geocast, "doctor", "--help", env=env).stdout
    link = sandbox.ROOT / "apps/links/b210.toml"
    done = sandbox.run(*geocast, "plan", "--link", link, env=env, status=1)
    assert done.stderr == "geocast: no TOML here; `geocast doctor` gives the remedy\n"


def needs_python_3_11(node):
    if isinstance(node, ast.Attribute):
        return node.attr == "fromisoformat"
    if isinstance(node, ast.FormattedValue) and node.format_spec:
        return "z" in re.sub(r"{.*?}", "", ast.unparse(node.format_spec))  # No sign on a zero.
    if isinstance(node, ast.Call) and ast.unparse(node.func).startswith("re.") and node.args:
        pattern = re.sub(r"\\.|\[[^]]*]", "x", ast.unparse(node.args[0]).replace("\\\\", "\\"))
        return bool(re.search(r"[*+?]\+|\(\?>", pattern))  # Possessive, or an atomic group.
    return isinstance(node, ast.Constant) and node.value == "-P"


def test_the_package_uses_nothing_newer():
    assert needs_python_3_11(ast.parse("re.compile(r'[^a]*+')").body[0].value)
    found = [
        f"{path.name}:{node.lineno}"
        for path in (sandbox.ROOT / "python").rglob("*.py")
        if path.name != "_compat.py"
        for node in ast.walk(ast.parse(path.read_text()))
        if needs_python_3_11(node)
    ]
    assert found == []
