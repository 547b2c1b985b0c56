# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's links, commands and lists are true. test_samples.py runs its samples."""

import re
import runpy

import pytest
import yaml
from gnuradio.otfs._app import cli
from manual import FENCE, PAGES, ROOT, pages, prose_of, shell_of

KINDS = "Tutorials", "How-to guides", "Explanation", "Reference"
LINK = re.compile(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)")


@pages()
def test_links_lead_somewhere(page):
    for name, anchor in LINK.findall(prose_of(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", prose_of(target).lower())
            assert anchor in [
                re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings
            ]


def test_no_sample_hides_from_the_tests_under_another_language():
    for page in PAGES:
        assert "```" not in prose_of(page), page.name
        for block in FENCE.finditer(page.read_text()):
            assert block[2] in ("python", "sh", "text", "json", "cmake"), page.name


def test_each_figure_has_a_caption():
    for page in PAGES:
        for figure, after in re.findall(r"(?m)^!\[.*\]\((.*)\)\s+(..)?", prose_of(page)):
            assert re.fullmatch(r"\*\w", after), f"{figure} in {page.name}"


@pytest.fixture(scope="module")
def help_texts():
    texts = dict.fromkeys(cli.COMMANDS, "")
    for name, parser in runpy.run_path(ROOT / "scripts/interface.py")[
        "parsers"
    ]().items():
        texts[name.split()[0]] += parser.format_help()
    return texts


def test_commands_within_sentences_have_their_options(help_texts):
    for page in PAGES:
        for code in re.findall(r"`([^`]+)`", prose_of(page)):
            words = re.sub(r"^(gr_otfs|\./run) ", "", code).split()
            if words[0] in help_texts:
                known = help_texts[words[0]]
            elif words[0] == "python" and words[-1] != "python" and "/" in words[1]:
                known = (ROOT / words[1]).read_text()
            else:
                continue
            for option in re.findall(r"--[\w-]+", code):
                assert re.search(rf"{option}(?![\w-])", known), f"{code} in {page.name}"


def listed_in(page):
    """The pages under each kind, in a table whose kinds are in bold."""
    kinds = re.findall(
        r"\| \*\*(.*?)\*\* (.*?)(?=\n\| \*\*|\n\n)", page.read_text(), re.S
    )
    return {
        kind: [(page.parent / name).resolve() for name, _ in LINK.findall(rows)]
        for kind, rows in kinds
    }


def in_navigation(item):
    if isinstance(item, str):
        if not item.startswith("reference/"):  # only the site has these
            yield (ROOT / "docs" / item.replace("project/", "../")).resolve()
    else:
        for inner in item.values() if isinstance(item, dict) else item:
            yield from in_navigation(inner)


def test_readme_index_and_site_group_all_pages_alike():
    _, _, *groups = yaml.safe_load((ROOT / "mkdocs.yml").read_text())["nav"]
    site = {kind: [*in_navigation(item)] for one in groups for kind, item in one.items()}
    assert tuple(site) == KINDS
    assert listed_in(ROOT / "README.md") == site
    assert listed_in(ROOT / "docs/index.md") == site
    listed = {page.name for kind in site.values() for page in kind}
    assert {page.name for page in PAGES} - listed == {
        "index.md",
        "MANIFEST.md",
        "README.md",
    }


def test_the_install_page_names_the_packages_of_the_build():
    base = re.search(r'\[base\]="([^"]*)"', (ROOT / "scripts/environment.sh").read_text())
    only_for_run = {"ccache", "ninja-build", "python3-pip", "python3-venv"}
    (line,) = shell_of(ROOT / "docs/install.md")[0]
    assert set(base[1].split()) - only_for_run <= set(line.split())


def test_each_recipe_has_at_most_twenty_lines():
    _, *recipes = re.split(r"(?m)^### ", (ROOT / "docs/recipes.md").read_text())
    assert recipes
    for recipe in recipes:
        lines = sum(block[3].count("\n") for block in FENCE.finditer(recipe))
        assert 0 < lines <= 20, recipe.splitlines()[0]
