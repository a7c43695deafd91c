"""Every example in the docs and docstrings runs, and prints what it says."""

import doctest
import importlib
import os
import re
import shutil
import sys
import sysconfig
from pathlib import Path

import pytest

import cgm
from cgm.launch.arguments import build_parser
from support import ROOT, run_process

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
MODULES = sorted(
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removeprefix("cgm.")
    for folder in ("cgm", "algorithms")
    for path in (ROOT / folder).rglob("*.py")
    if ">>>" in path.read_text()
)


@pytest.mark.parametrize("name", MODULES)
def test_docstrings(name):
    results = doctest.testmod(importlib.import_module(f"cgm.{name}"), extraglobs={"cgm": cgm})
    assert results.attempted
    assert not results.failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_pages(page, scratch, monkeypatch):
    """`console` blocks are run, with "..." for what varies; `pycon` blocks are doctests."""
    shutil.copytree(ROOT / "examples", "examples")
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    text, checker = page.read_text(), doctest.OutputChecker()
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    for block in re.findall(r"```console\n(.*?)```", text, re.S):
        for command, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
            done = run_process("bash", "-c", f"exec 2>&1; {command}")
            assert checker.check_output(expected, done.stdout, flags), done.stdout
            assert (done.returncode == 0) == ("error:" not in expected)
    session = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.S))
    examples = doctest.DocTestParser().get_doctest(session, {}, page.name, str(page), 0)
    assert not doctest.DocTestRunner(optionflags=flags).run(examples).failed
    programs = [path.read_text() for path in ROOT.glob("examples/*.py")]
    assert all(block in programs for block in re.findall(r"```python\n(.*?)```", text, re.S))


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.S)


def anchors(page):
    titles = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_links_to_every_page():
    readme = prose(PAGES[0])
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def subcommands(parser):
    groups = [action.choices for action in parser._actions if isinstance(action.choices, dict)]
    return groups[0] if groups else {}


def options(parser):
    yield from parser._option_string_actions
    for command in subcommands(parser).values():
        yield from options(command)


def test_every_command_and_option_is_documented():
    parser = build_parser()
    assert [name for name in subcommands(parser) if f"[`{name}`]" not in prose(PAGES[0])] == []
    words = set(re.findall(r"[\w-]+", " ".join(page.read_text() for page in PAGES)))
    assert set(options(parser)) - words == {"-h"}


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_example_programs_run_on_one_rank(path, scratch):
    shutil.copytree(ROOT / "examples", "examples")
    done = run_process(
        sys.executable, Path("examples") / path.name, "examples/islands.txt", "o.tsv"
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout or Path("o.tsv").read_text()


def test_the_tests_that_the_papers_page_names_exist():
    paths = list(ROOT.glob("tests/algorithms/*.py"))
    known = {path.name for path in paths}
    known.update(*(re.findall(r"^def (test\w+)", path.read_text(), re.M) for path in paths))
    assert set(re.findall(r"`(test_[\w.]+)`", (ROOT / "docs/papers.md").read_text())) <= known
