"""Runs the examples in the README and the docs, in a folder that holds a copy of the worksheets."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import ihtlike
from tests.ui.running import run

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_BLOCK = re.compile(r"^```([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_LINK = re.compile(r"\]\(([^)#\s]*)(?:#([^)\s]+))?\)")
_NAMED_PAGE = re.compile(r"""(?:help/|docs/|")([a-z-]+\.md)(?:#([\w-]+))?""")
# A worksheet that starts with its own file name is saved, for the commands further down the page.
_FILE_NAME = re.compile(r"// (\w+\.iht)\b")


def blocks(page):
    return _BLOCK.findall(page.read_text(encoding="utf-8"))


def words(text):
    return " ".join(text.split())


def run_commands(transcript):
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", transcript, re.MULTILINE):
        program, *arguments = shlex.split(command, comments=True)
        assert program == "ihtlike"
        ran = run(*arguments)
        assert (ran.status != 0) == ("error:" in shown), ran.err
        printed = [words(line) for line in (ran.out + "\n" + ran.err).splitlines()]
        assert [line for line in map(words, shown.splitlines()) if line not in ("", "...", *printed)] == []


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {"iht", "python", "console"} & {kind for kind, _ in blocks(page)}],
    ids=lambda page: page.name,
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "worksheets", tmp_path / "worksheets")
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for kind, text in blocks(page):
        if kind.startswith("iht") and (name := _FILE_NAME.match(text)):
            Path(name[1]).write_text(text, encoding="utf-8")
        if kind == "iht":
            assert ihtlike.Worksheet(text, folder=tmp_path).solve()
        elif kind == "iht wrong":
            with pytest.raises(ihtlike.WorksheetError):
                ihtlike.solve(text)
        elif kind == "python":
            exec(text, namespace)
        elif kind == "console":
            run_commands(text)


def prose(page):
    return _BLOCK.sub("", page.read_text(encoding="utf-8"))


def leads_somewhere(path, anchor):
    """An anchor is named after its heading, as GitHub names it."""
    if not path.exists() or not anchor:
        return path.exists()
    headings = re.findall(r"^#+ (.*)", prose(path), re.MULTILINE)
    return anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    links = [(target, anchor) for target, anchor in _LINK.findall(prose(page)) if not target.startswith("https:")]
    assert [link for link in links if not leads_somewhere(page.parent / (link[0] or page.name), link[1])] == []


def test_each_page_that_the_program_names_exists():
    files = (file for kind in ("py", "js", "html") for file in (ROOT / "ihtlike").rglob(f"*.{kind}"))
    texts = (file.read_text(encoding="utf-8") for file in files if "bundled" not in file.parts)
    named = {link for text in texts for link in _NAMED_PAGE.findall(text)}
    assert named
    assert [link for link in sorted(named) if not leads_somewhere(ROOT / "docs" / link[0], link[1])] == []


def test_the_readme_lists_every_page():
    listed = {target for target, _ in _LINK.findall(PAGES[0].read_text(encoding="utf-8"))}
    assert {f"docs/{page.name}" for page in PAGES[1:]} <= listed
