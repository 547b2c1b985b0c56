# SPDX-License-Identifier: GPL-3.0-or-later
"""MkDocs hooks, which add the reference and fit the plain pages to a site."""

import posixpath
import re
from pathlib import Path
from typing import Any

import reference
from mkdocs.structure import files as site  # type: ignore[import-not-found, unused-ignore]

ROOT = Path(__file__).parents[1]
# What the pages link to outside docs/. The site has it under project/.
OUTSIDE = ("README.md", "CONTRIBUTING.md", "CITATION.cff", "LICENSE", "examples/*.*")


def on_files(files: Any, config: Any) -> Any:
    for name, text in reference.pages().items():
        files.append(site.File.generated(config, name, content=text))
    for pattern in OUTSIDE:
        for path in sorted(ROOT.glob(pattern)):
            name = f"project/{path.relative_to(ROOT)}"
            files.append(site.File.generated(config, name, abs_src_path=str(path)))
    return files


def _with_deep_lists(markdown: str) -> str:
    """Python-Markdown wants four spaces before what belongs to a list's item."""
    lines, missing = [], 0
    for line in markdown.split("\n"):
        if marker := re.match(r"(-|\d\.) ", line):
            missing = 4 - marker.end()
        elif line.startswith(" "):
            lines.append(" " * missing + line)
            continue
        elif line:
            missing = 0
        lines.append(line)
    return "\n".join(lines)


def on_page_markdown(markdown: str, page: Any, files: Any, **_: Any) -> str:
    folder = posixpath.dirname(page.file.src_uri)
    if folder == "reference":
        return markdown
    if folder == "project":
        return _with_deep_lists(markdown.replace("](docs/", "](../"))
    if page.file.src_uri == "index.md":  # it ends by speaking of these pages
        for name, (title, _page) in reference.PAGES.items():
            markdown += f"\n- [{title}]({name})"

    def outside(link: re.Match[str]) -> str:
        """A link to source code, which the site lacks, becomes its text."""
        text, path = link.groups()
        if (ROOT / path).exists() and f"project/{path}" not in files.src_uris:
            return text
        return f"[{text}](project/{path})"

    return _with_deep_lists(re.sub(r"\[([^]]*)\]\(\.\./([^)]*)\)", outside, markdown))
