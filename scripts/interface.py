# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the public interface of a checkout as JSON: Python, commands and GRC blocks.

tests/test_release.py holds later work to each listing in tests/data. To add a release:

    ./run python scripts/interface.py > tests/data/interface-RELEASE.json

To list another checkout, give this file to that checkout's ./run.
"""

import argparse
import contextlib
import importlib
import importlib.util
import inspect
import json
import os
import re
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml  # type: ignore[import-untyped, unused-ignore]
from gnuradio import otfs

Entry = dict[str, Any]

_PROTOCOLS = ("__getitem__", "__iter__", "__len__")


def _function(function: Any, *, bound: bool = False) -> Entry:
    """Each parameter is [name, kind] or [name, kind, the default's repr]."""
    try:
        parameters = list(inspect.signature(function).parameters.values())[bound:]
    except ValueError:  # pybind11 gives a method's signature only in its docstring
        found = re.findall(
            r"(\w+): [^,)=]+(?:= ([^,)]+))?", function.__doc__.split("\n")[0]
        )
        listed = [
            [name, "POSITIONAL_OR_KEYWORD", *filter(None, [default])]
            for name, default in found[bound:]
        ]
    else:
        listed = [
            [p.name, p.kind.name, *([] if p.default is p.empty else [repr(p.default)])]
            for p in parameters
        ]
    return {"kind": "function", "parameters": listed}


def own_classes(cls: type) -> list[type]:
    """The class and those of its bases that are not GNU Radio's or Python's."""
    return [base for base in cls.__mro__ if "otfs" in base.__module__]


def _members(cls: type) -> Iterator[tuple[str, Entry]]:
    for base in reversed(own_classes(cls)):
        attributes = list(inspect.get_annotations(base))
        with contextlib.suppress(OSError, TypeError):  # a C++ class has no source
            attributes += re.findall(
                r"self\.(\w+)(?:: [^=\n]+)? = ", inspect.getsource(base)
            )
        for name in attributes:
            yield name, {"kind": "attribute"}
        for name, member in vars(base).items():
            if name.startswith("_") and name not in _PROTOCOLS:
                continue
            if isinstance(member, classmethod | staticmethod):
                yield name, _function(getattr(cls, name))
            elif callable(member):
                yield name, _function(member, bound=True)
            else:
                yield name, {"kind": "attribute"}


def _public_members(cls: type) -> dict[str, Entry]:
    return {
        name: entry
        for name, entry in _members(cls)
        if not name.startswith("_") or name in _PROTOCOLS
    }


def _constructor(cls: type[Any]) -> Entry:
    if issubclass(cls, tuple):
        return _function(cls.__new__, bound=True) | {"kind": "tuple"}
    return _function(cls.__init__, bound=True) | {"kind": "class"}


def _unexported(annotation: Any) -> Iterator[type]:
    """Our own classes in an annotation that are not in otfs.__all__."""
    for part in typing.get_args(annotation):
        yield from _unexported(part)
    ours = inspect.isclass(annotation) and own_classes(annotation)
    if ours and annotation.__name__ not in otfs.__all__:
        yield annotation


def _annotation(name: str) -> Any:
    """Of an attribute, or of what a function or a property returns."""
    first, _, member = name.partition(".")
    value = getattr(otfs, first)
    if member:
        if member in inspect.get_annotations(value):
            return inspect.get_annotations(value)[member]
        value = getattr(value, member, None)
    function = getattr(value, "fget", None) or getattr(value, "func", value)
    return getattr(function, "__annotations__", {}).get("return")


def _results(names: list[str]) -> Iterator[tuple[str, Entry]]:
    """A class that is only handed out has no public name, but its members have."""
    for name in names:
        for cls in _unexported(_annotation(name)):
            is_tuple = issubclass(cls, tuple)
            yield f"value of {name}", _constructor(cls) if is_tuple else {"kind": "class"}
            for member, entry in _public_members(cls).items():
                yield f"value of {name}: {member}", entry


def python_names() -> dict[str, Entry]:
    names = {}
    for name in otfs.__all__:
        value = getattr(otfs, name)
        if not inspect.isclass(value):
            names[name] = _function(value)
            continue
        names[name] = _constructor(value)
        for member, entry in _public_members(value).items():
            names[f"{name}.{member}"] = entry
    return names | dict(_results(list(names)))


def parsers() -> dict[str, argparse.ArgumentParser]:
    """The parser of each command, such as "sim" or "measure tx"."""
    moved = importlib.util.find_spec("gnuradio.otfs._app")  # 64b95af has _cli instead
    cli = importlib.import_module(f"gnuradio.otfs.{'_app.cli' if moved else '_cli'}")

    def below(parser: argparse.ArgumentParser) -> dict[str, argparse.ArgumentParser]:
        groups = [a for a in parser._actions if isinstance(a, argparse._SubParsersAction)]
        return dict(groups[0].choices) if groups else {}

    found = {}
    for command in cli.COMMANDS:
        found[command] = parser = below(cli._parser(command))[command]
        found |= {f"{command} {name}": inner for name, inner in below(parser).items()}
    return found


def _choices(action: argparse.Action) -> list[str]:
    """The names that an option takes: argparse's, a choice()'s, or those of its usage."""
    if action.choices:
        return list(map(str, action.choices))
    if inspect.isfunction(action.type):
        spellings = inspect.getclosurevars(action.type).nonlocals.get("spellings")
        if spellings:
            return list(spellings.values())
    shown = str(action.metavar)
    return shown.split("|") if "|" in shown and shown.islower() else []


def command_options() -> dict[str, Entry]:
    """An argument without a flag goes by its place, as in "tx #1"."""
    options: dict[str, Entry] = {}
    for command, parser in parsers().items():
        options[command] = {}
        positionals = [action for action in parser._actions if not action.option_strings]
        for action in parser._actions:
            entry: Entry = {"nargs": action.nargs, "required": action.required}
            entry["default"] = repr(action.default)
            if choices := _choices(action):
                entry["choices"] = choices
            for flag in action.option_strings or [f"#{positionals.index(action) + 1}"]:
                options[f"{command} {flag}"] = entry
    return options


def block_files() -> list[Entry]:
    """The GRC definitions of the checkout whose ./run this is."""
    folder = Path(os.environ["GRC_BLOCKS_PATH"].split(":")[0])
    return [
        yaml.safe_load(f.read_text()) for f in sorted(folder.glob("otfs_*.block.yml"))
    ]


def block_parameters() -> dict[str, Entry]:
    blocks: dict[str, Entry] = {}
    for block in block_files():
        # A flowgraph names a stream port by its place, and a message port by its ID.
        blocks[block["id"]] = {
            side: [
                f"message {port.get('id', port.get('label'))}"
                if port.get("domain") == "message"
                else f"stream {port['dtype']}"
                for port in block.get(side, [])
            ]
            for side in ("inputs", "outputs")
        }
        for parameter in block.get("parameters", []):
            entry = {"dtype": parameter["dtype"], "default": parameter.get("default")}
            if "options" in parameter:
                entry["choices"] = list(map(str, parameter["options"]))
            blocks[f"{block['id']} {parameter['id']}"] = entry
    return blocks


def listing() -> dict[str, dict[str, Entry]]:
    return {
        "python": python_names(),
        "commands": command_options(),
        "blocks": block_parameters(),
    }


def main() -> None:
    """Gives each entry a line, so that two listings can be compared with diff."""
    parts = ['"format": "gr-otfs-interface", "format_version": 1']
    for part, entries in listing().items():
        lines = [f"{json.dumps(k)}: {json.dumps(entries[k])}" for k in sorted(entries)]
        parts.append(f'"{part}": {{\n' + ",\n".join(lines) + "\n}")
    print("{" + ",\n".join(parts) + "}")


if __name__ == "__main__":
    main()
