# SPDX-License-Identifier: GPL-3.0-or-later
"""A program that was written against an earlier release keeps working."""

import shutil
import sys
import tarfile
from pathlib import Path

import pytest
import sandbox
from promises import outputs, surface
from promises.compare import broken
from promises.releases import RELEASES, each_entry, each_release, promised


def each_program(name):
    programs = [release / name for release in RELEASES if (release / name).exists()]
    return pytest.mark.parametrize("program", programs, ids=lambda path: path.parent.name)


def test_the_first_release_is_recorded():
    assert RELEASES[0].name == "1.0.0"


@each_release
@pytest.mark.parametrize("part", ["python", "commands", "grc"])
def test_the_names_and_arguments_stay(release, part):
    assert list(broken(promised(release, part), getattr(surface, part)())) == []


@each_entry("outputs")
def test_a_command_line_gives_the_same_keys(release, key, tmp_path):
    present = outputs.observe(key, release / "files", tmp_path)
    assert list(broken(promised(release, "outputs")[key], present)) == []


@each_program("program.py")
def test_a_python_program_finds_its_keys(program, tmp_path):
    present = outputs.observe_program(program, tmp_path)
    assert list(broken(promised(program.parent, "program"), present)) == []


@each_program("program.cc")
def test_a_cpp_program_compiles_and_runs(program, tmp_path):
    library = next(Path(sys.prefix).glob("lib*/libgnuradio-geocast.so"))
    compile_flags, link_flags = (
        sandbox.run("pkg-config", kind, "gnuradio-runtime", "spdlog").stdout.split()
        for kind in ("--cflags", "--libs")
    )
    compiler = ["ccache", "c++"] if shutil.which("ccache") else ["c++"]
    flags = ["-std=c++17", f"-I{sys.prefix}/include", *compile_flags]
    sandbox.run(*compiler, *flags, "-c", program, "-o", "program.o", cwd=tmp_path)
    linking = [library, f"-Wl,-rpath,{library.parent}", *link_flags]
    sandbox.run("c++", "program.o", *linking, "-o", "program", cwd=tmp_path)
    assert sandbox.run(tmp_path / "program").stdout == "Hello from C++\n"


@each_release
def test_saved_flowgraphs_compile_and_generated_scripts_run(release, tmp_path):
    with tarfile.open(release / "files/flowgraphs.tar.gz") as archive:
        archive.extractall(tmp_path)
    folder = tmp_path / "flowgraphs"
    env = sandbox.environment(tmp_path / "home", GRC_BLOCKS_PATH=surface.SHARE / "grc/blocks")

    def python(*arguments):
        return sandbox.run(*sandbox.offline(sys.executable, *arguments), cwd=folder, env=env).stdout

    assert python("block_diagram.py", "--repeat", 2) == "Hello, zone!\n" * 2
    (folder / "block_diagram.py").unlink()
    flowgraphs = sorted(folder.glob("*.grc"))
    python(shutil.which("grcc"), *flowgraphs)
    assert [path.name for path in flowgraphs if not path.with_suffix(".py").exists()] == []
    assert python("block_diagram.py", "--repeat", 2) == "Hello, zone!\n" * 2
