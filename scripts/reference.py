# SPDX-License-Identifier: GPL-3.0-or-later
"""The site's reference pages, as Markdown: from docstrings, --help and the GRC files."""

import ast
import html
import inspect
import itertools
import os
import re
from collections.abc import Iterator
from typing import Any
from unittest import mock

from gnuradio import otfs
from interface import block_files, own_classes, parsers, python_names

_WIDTH = 88
# "speed: ", "address, peer: " or "Out, optional: ", but not a sentence that has a colon
_LABEL = r"^((?:In|Out)(?:, [\w ]+)?|[a-z][\w\\]*(?:, [\w\\]+)*): "


def _escaped(text: str) -> str:
    """Plain text as Markdown. What stands between backticks is code in both."""
    parts = text.split("`")
    parts[::2] = [
        re.sub(r"([*_\[|])", r"\\\1", html.escape(p, False)) for p in parts[::2]
    ]
    return "`".join(parts)


def _prose(text: str | None) -> str:
    """A docstring, in which a line such as "speed: km/h" starts a paragraph."""
    paragraphs = []
    for paragraph in inspect.cleandoc(text or "").split("\n\n"):
        if paragraph.startswith("    "):
            paragraphs.append(paragraph)
            continue
        for item in re.split(r"(?<=[.:)])\n(?=\w+(?:, [\w ]+)*: )", paragraph):
            line = _escaped(" ".join(item.split()))
            paragraphs.append(re.sub(_LABEL, r"**\1:** ", line))
    return "\n\n".join(paragraphs)


def _arguments(parameters: list[list[str]]) -> list[str]:
    words: list[str] = []
    for parameter, kind, *default in parameters:
        if parameter.startswith("_"):
            continue
        if kind == "KEYWORD_ONLY" and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**"}.get(kind, "")
        words.append("=".join([stars + parameter, *default]))
    return words


def _call(name: str, parameters: list[list[str]]) -> str:
    lines = [f"{name}("]
    for word in _arguments(parameters):
        if len(lines[-1]) + len(word) > _WIDTH:
            lines[-1:] = lines[-1].rstrip(), "    "
        lines[-1] += f"{word}, "
    return "```python\n" + "\n".join(lines).removesuffix(", ") + ")\n```"


def _member_doc(cls: type, name: str) -> str:
    """Python drops the docstring of a field, so that one is read from the source."""
    member = inspect.getattr_static(cls, name, None)
    if callable(member) or hasattr(member, "__get__"):
        text = inspect.getdoc(getattr(cls, name)) or ""
        return text.partition("\n")[2] if text.startswith(f"{name}(self") else text
    for base in own_classes(cls):
        if "otfs_python" in base.__module__:
            continue
        (definition,) = ast.parse(inspect.getsource(base)).body
        for field, after in itertools.pairwise(ast.iter_child_nodes(definition)):
            match field, after:
                case ast.AnnAssign(ast.Name(found)), ast.Expr(ast.Constant(str(text))):
                    if found == name:
                        return text
    return ""


def _python_entry(name: str, names: dict[str, Any]) -> Iterator[str]:
    value = getattr(otfs, name)
    yield f"### `{name}`"
    yield _call(f"otfs.{name}", names[name]["parameters"])
    yield _prose(value.__doc__)
    members = {
        key.partition(".")[2]: entry
        for key, entry in sorted(names.items())
        if key.startswith(f"{name}.") and "._" not in key
    }
    plain, rows, methods = [], [], []
    for member, entry in members.items():
        text = _prose(_member_doc(value, member))
        if entry["kind"] == "attribute":
            if text:
                rows.append(f"| `{member}` | {' '.join(text.split())} |")
            else:
                plain.append(f"`{member}`")
        elif text:
            methods += [
                f"#### `{name}.{member}`",
                _call(member, entry["parameters"]),
                text,
            ]
        else:
            plain.append(f"`{member}({', '.join(_arguments(entry['parameters']))})`")
    if plain:
        yield f"**Has:** {', '.join(plain)}"
    if rows:
        yield "\n".join(["| Attribute | What it is |", "|---|---|", *rows])
    yield from methods


def _group(value: Any) -> str:
    if not inspect.isclass(value):
        return "Functions"
    return "Blocks" if value.__name__.islower() else "Classes"


def python_page() -> Iterator[str]:
    yield "[The NumPy API](../python.md) shows these in use."
    names = python_names()
    for group in ("Functions", "Classes", "Blocks"):
        yield f"## {group}"
        for name in otfs.__all__:
            if _group(getattr(otfs, name)) == group:
                yield from _python_entry(name, names)


def commands_page() -> Iterator[str]:
    yield "[The command line](../command-line.md) says how values are written."
    for command, parser in parsers().items():
        with mock.patch.dict(os.environ, COLUMNS=str(_WIDTH)):
            text = parser.format_help()
        yield f"## `gr_otfs {command}`"
        yield f"```text\n{text}```"


def _code(value: Any) -> str:
    return f"`{' '.join(str(value).split())}`" if value not in ("", None) else ""


def _port(port: dict[str, Any], side: str) -> str:
    """GRC calls a port that has no name "in" or "out"."""
    name = port.get("label", port.get("id", side.removesuffix("puts")))
    notes = [port.get("dtype", "messages"), *["optional"] * bool(port.get("optional"))]
    return f"`{name}` ({', '.join(notes)})"


def blocks_page() -> Iterator[str]:
    yield "[Stream blocks](../blocks.md) describes their tags and messages."
    ordered = sorted(block_files(), key=lambda block: (block["category"], block["label"]))
    for category, blocks in itertools.groupby(ordered, lambda block: block["category"]):
        yield f"## {category.rpartition('/')[2]}"
        for block in blocks:
            yield f"### {block['label']}"
            yield _prose(block["documentation"])
            rows = ["| Field | ID | Default | Choices |", "|---|---|---|---|"]
            for field in block.get("parameters", []):
                cells = [_escaped(field["label"]), _code(field["id"])]
                cells += [_code(field.get("default"))]
                cells += [", ".join(map(_code, field.get("options", [])))]
                rows.append(f"| {' | '.join(cells)} |")
            if rows[2:]:
                yield "\n".join(rows)
            for side in ("inputs", "outputs"):
                if side in block:
                    ports = ", ".join(_port(port, side) for port in block[side])
                    yield f"**{side.title()}:** {ports}"


PAGES = {
    "reference/python.md": ("Every Python name", python_page),
    "reference/commands.md": ("Every command and option", commands_page),
    "reference/blocks.md": ("Every GRC block", blocks_page),
}


def pages() -> dict[str, str]:
    return {
        name: "\n\n".join([f"# {title}", *page()])
        for name, (title, page) in PAGES.items()
    }
