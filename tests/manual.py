# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's pages, and the samples in them."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)


def pages(having=Path.exists):
    return pytest.mark.parametrize(
        "page", list(filter(having, PAGES)), ids=lambda page: page.name
    )


def prose_of(page):
    return FENCE.sub("", page.read_text())


def python_of(page):
    """The page's Python blocks as one script, with the page's line numbers."""
    text, script = page.read_text(), ""
    for block in FENCE.finditer(text):
        if block[2] == "python":
            script += "\n" * (text.count("\n", 0, block.start(3)) - script.count("\n"))
            script += re.sub(f"(?m)^{block[1]}", "", block[3])
    return script


def shell_of(page):
    """The page's shell blocks, each as a list of whole commands without comments."""
    samples = []
    for block in FENCE.finditer(page.read_text()):
        if block[2] == "sh":
            text = re.sub(r"\\\n|(?<=\|)\n| #.*", " ", block[3])
            samples.append([" ".join(line.split()) for line in text.splitlines()])
    return samples
