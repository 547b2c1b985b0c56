# SPDX-License-Identifier: GPL-3.0-or-later
"""The type stubs that are shipped describe the extension module that is built."""

import ast
from pathlib import Path

from gnuradio.otfs import otfs_python


def declared(body):
    """Each public name in a module or class of the stub, with its definition."""
    found = {}
    for node in body:
        if isinstance(node, ast.ClassDef | ast.FunctionDef):
            found[node.name] = node
        elif isinstance(node, ast.AnnAssign):
            found[node.target.id] = node
    return {name: node for name, node in found.items() if not name.startswith("_")}


def public(thing):
    return {name for name in vars(thing) if not name.startswith("_")}


def test_stubs_are_current():
    package = Path(otfs_python.__file__).parent
    assert (package / "py.typed").exists()
    names = declared(ast.parse((package / "otfs_python.pyi").read_text()).body)
    assert set(names) == public(otfs_python), "run ./run stubs"
    for name, node in names.items():
        if isinstance(node, ast.ClassDef):
            members = public(getattr(otfs_python, name))
            assert set(declared(node.body)) == members, "run ./run stubs"
