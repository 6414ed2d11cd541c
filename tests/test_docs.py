# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the commands and code examples of the README and the manual.

A page's ``sh`` and ``python`` blocks run in order, in one empty folder that has ``apps/`` linked
in, with no network. Its shell blocks share one shell and its Python blocks one namespace, as if
they had been typed. ``<!-- not run: REASON -->`` on the line before a block leaves it out.
"""

import re
import shlex
import subprocess
import textwrap
from typing import NamedTuple

import pytest
import sandbox

PAGES = [sandbox.ROOT / "README.md", *sorted((sandbox.ROOT / "docs").glob("*.md"))]
_FENCE = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
_EXEMPTION = re.compile(r"<!-- not run: \S.* -->")
_WOULD_BE_MISSED = {"bash", "console", "py", "python3", "shell"}

# Runs each file that is named on its input, and answers each on descriptor 3.
_PYTHON = """
import os, sys
namespace = {"__name__": "__main__"}
for path in map(str.strip, sys.stdin):
    exec(compile(open(path).read(), path, "exec"), namespace)
    os.write(3, b"done\\n")
"""
_PRELUDE = f"""
set -eo pipefail
exec 4>&1
coproc PY {{ exec python -u -c {shlex.quote(_PYTHON)} 3>&1 >&4; }}
disown  # Or a page's `wait` would wait for it, and its %1 would mean it.
"""


class Example(NamedTuple):
    line: int
    language: str
    code: str


def examples(text):
    for fence in _FENCE.finditer(text):
        before = text[: fence.start()].splitlines()
        line, language = len(before) + 1, fence[2]
        assert language not in _WOULD_BE_MISSED, f"line {line}: mark it sh, python or text"
        if language in ("sh", "python") and not (before and _EXEMPTION.search(before[-1])):
            yield Example(line, language, textwrap.dedent(fence[3]))


def run_page(text, folder, *, status=0):
    (work := folder / "work").mkdir()
    (work / "apps").symlink_to(sandbox.ROOT / "apps")
    script = [_PRELUDE]
    for line, language, code in examples(text):
        script.append(f"echo '--- line {line}' >&2")
        if language == "python":
            (path := folder / f"line_{line}.py").write_text(code)
            code = f"echo {shlex.quote(str(path))} >&${{PY[1]}}; read -r -u ${{PY[0]}}"
        script.append(code)
    (folder / "page.sh").write_text("\n".join(script))
    env = sandbox.environment(folder / "home", sandbox.BIN, MPLBACKEND="agg")
    # Into a file: a pipe would stay open for whatever a page leaves in the background.
    with (log := folder / "log").open("w") as file:
        streams = {"stdin": subprocess.DEVNULL, "stdout": file, "stderr": file}
        command = sandbox.offline("bash", folder / "page.sh")
        with sandbox.started(command, cwd=work, env=env, **streams) as shell:
            shell.wait(900)
    assert shell.returncode == status, log.read_text()[-6000:]
    return log.read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    assert "Traceback" not in run_page(page.read_text(), tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_images_exist(page):
    prose = _FENCE.sub("", page.read_text())
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_blocks_share_their_state_and_may_be_exempt(tmp_path):
    page = """
```sh
word=one
```
<!-- not run: it fails -->
```sh
false
```
```python
count = 2
```
```sh
echo $word; ls; sleep 1000 &
```
```python
print(count)
```
"""
    printed = run_page(page, tmp_path).splitlines()
    assert [line for line in printed if not line.startswith("---")] == ["one", "apps", "2"]


@pytest.mark.parametrize(
    "block", ["sh\nfalse | cat\ntrue", "python\n1 / 0", "python\nimport os; os.abort()"]
)
def test_a_failing_example_fails_its_page(tmp_path, block):
    printed = run_page(f"```{block}\n```\n```sh\necho reached\n```", tmp_path, status=1)
    assert "reached" not in printed
