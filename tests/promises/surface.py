# SPDX-License-Identifier: GPL-3.0-or-later
"""The public names of the installed release, as JSON: in Python, in commands and in GRC."""

import argparse
import ast
import dataclasses
import importlib
import inspect
import re
import sys
import textwrap
from pathlib import Path

import yaml
from gnuradio.geocast import cli

PACKAGE = "gnuradio.geocast"
SHARE = Path(sys.prefix) / "share/gnuradio"
_MODULES = (
    "",
    ".companion",
    ".gui",
    ".link",
    ".planning",
    ".radio",
    ".recordings",
    ".simulation",
    ".simulation.beamforming",
)
# Private, but the scripts that Companion has generated call them.
_IN_GENERATED_SCRIPTS = ("_channel_of_block", "_link_of_block")
_OPERATORS = ("__call__", "__iter__", "__len__")


def python():
    found = {}
    for suffix in _MODULES:
        module = importlib.import_module(PACKAGE + suffix)
        own = [
            name
            for name, value in vars(module).items()
            if not name.startswith("_") and _is_ours(value) and callable(value)
        ]
        names = list(getattr(module, "__all__", None) or _defined_below(module, own))
        names += [name for name in _IN_GENERATED_SCRIPTS if name in vars(module)]
        found |= {f"geocast{suffix}.{name}": describe(getattr(module, name)) for name in names}
    return found


def _is_ours(value):
    return str(getattr(value, "__module__", "")).startswith(PACKAGE)


def _defined_below(module, names):
    parent = module.__name__.rpartition(".")[0]
    return [name for name in names if getattr(module, name).__module__.startswith(parent)]


def describe(value):
    if inspect.isclass(value):
        return _class(value)
    if callable(value):
        return {"arguments": _arguments(value)}
    if isinstance(value, tuple | list | dict):
        return {"holds": dict.fromkeys(map(str, value))}
    return {"value": repr(value)}


def _class(cls):
    ours = [base for base in cls.__mro__ if _is_ours(base)]
    foreign = {name for base in cls.__mro__ if base not in ours for name in vars(base)}
    names = {name for base in ours for name in (*vars(base), *_assigned(base))}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    members = {}
    for name in sorted(names - foreign):
        if not name.startswith("_") or name in _OPERATORS:
            member = getattr(cls, name, None)
            members[name] = describe(member) if callable(member) else "attribute"
    found = {
        "is a": {base.__name__: None for base in cls.__mro__[1:-1] if _is_public(base)},
        "members": members,
    }
    if issubclass(cls, tuple):
        found["unpacks to"] = " ".join(cls._fields)  # A further field would break `a, b = value`.
    if any("__init__" in vars(base) or "__new__" in vars(base) for base in ours):
        arguments = _arguments(cls)
        if not any(name.startswith("_") for name in arguments):  # Else only the package makes one.
            found["arguments"] = arguments
    return found


def _is_public(cls):
    return not cls.__name__.startswith(("_", "pybind11"))


def _assigned(cls):
    """Return the attributes that a constructor sets."""
    constructor = vars(cls).get("__init__")
    if not inspect.isfunction(constructor) or dataclasses.is_dataclass(cls):
        return []
    nodes = ast.walk(ast.parse(textwrap.dedent(inspect.getsource(constructor))))
    stores = [n for n in nodes if isinstance(n, ast.Attribute) and isinstance(n.ctx, ast.Store)]
    return [node.attr for node in stores if ast.unparse(node.value) == "self"]


def _arguments(function):
    try:
        signature = inspect.signature(function)
    except ValueError:
        signature = _pybind11_signature(function)
    found = {}
    parameters = [p for p in signature.parameters.values() if p.name != "self"]
    for index, p in enumerate(parameters):
        if p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            found["*" if p.kind == p.VAR_POSITIONAL else "**"] = {"optional": True}
            continue
        found[p.name] = {} if p.kind == p.KEYWORD_ONLY else {"position": index}
        if p.kind != p.POSITIONAL_ONLY:
            found[p.name]["by name"] = True
        if p.default is not p.empty:
            found[p.name] |= {"optional": True, "default": _default(p.default)}
    return found


def _default(value):
    """Return a default as JSON. None and objects stand for "not given", and promise no value."""
    if isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, tuple | list):
        return list(map(_default, value))
    return str(value) if isinstance(value, complex | Path) else None


def _pybind11_signature(function):
    """Read the first line of the docstring, which is Python but for its C++ type names."""
    text = (function.__init__ if inspect.isclass(function) else function).__doc__
    line = re.search(r"^(?:1\. )?\w+\((self.*|.*:.*|)\) -> ", text, re.MULTILINE)
    inside = line[1] if line else ""
    while (bare := re.sub(r"\[[^][]*\]|<[^<>]*>", "", inside)) != inside:
        inside = bare
    inside = re.sub(r": [^,=]+", "", inside)
    return inspect.signature(eval(f"lambda {inside}: None"))


def commands():
    return {name: {"arguments": _flags(_commands([name])[name])} for name in _commands([])}


def _commands(argv):
    actions = cli._parser(argv)._actions
    return next(a.choices for a in actions if isinstance(a, argparse._SubParsersAction))


def _flags(parser):
    found, positionals = {}, 0
    for action in parser._actions:
        flag = {"values": "none" if action.nargs == 0 else "some"}
        if not action.required:
            flag["optional"] = True
        if isinstance(action, argparse._AppendAction):
            flag["repeats"] = True
        if action.nargs != 0 and action.default not in (None, []):
            flag["default"] = _default(action.default)
        if not action.option_strings:
            positionals += 1
        found |= dict.fromkeys(action.option_strings or [f"positional {positionals}"], flag)
    return found


def grc():
    files = sorted((SHARE / "grc/blocks").glob("*geocast*.block.yml"))
    blocks = [yaml.safe_load(path.read_text()) for path in files]
    return {
        block["id"]: {
            "parameters": {p["id"]: _parameter(p) for p in block.get("parameters", ())},
            "inputs": _ports(block.get("inputs", ())),
            "outputs": _ports(block.get("outputs", ())),
        }
        for block in blocks
    }


def _parameter(parameter):
    options = dict.fromkeys(map(str, parameter.get("options", ())))
    return {"dtype": parameter.get("dtype"), "default": str(parameter.get("default"))} | (
        {"options": options} if options else {}
    )


def _ports(ports):
    """A saved flowgraph names a message port by its id, and a stream by its number."""
    found, streams = {}, 0
    for port in ports:
        entry = {"optional": True} if port.get("optional") else {}
        if port.get("domain") == "message":
            found[port["id"]] = entry
        else:
            found[f"stream {streams}"] = entry | {
                "dtype": port.get("dtype"),
                "multiplicity": port.get("multiplicity", 1),
            }
            streams += 1
    return {"arguments": found}  # A new port that must be connected would break a flowgraph.
