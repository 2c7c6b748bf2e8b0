"""The project's docs as pages of HTML, so that help needs no network."""

import html
import re
from itertools import pairwise
from pathlib import Path

from markdown_it import MarkdownIt
from markdown_it.token import Token

from ihtlike.resources import shipped_folder

FOLDER = shipped_folder("docs")

_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} – ihtlike</title>
<link rel="icon" href="../static/icon.svg">
<link rel="stylesheet" href="../static/theme.css">
<link rel="stylesheet" href="../static/manual.css">
</head>
<body>
<nav aria-label="Manual">{contents}</nav>
<main>{body}</main>
</body>
</html>
"""
# A student starts with these. The other pages follow in the order of the alphabet.
_FIRST_PAGES = ("workspace.md", "tutorial.md", "language.md", "units.md", "studies.md", "plots.md", "functions.md")


def pages() -> list[Path]:
    found = sorted(FOLDER.glob("*.md"))
    first = [FOLDER / name for name in _FIRST_PAGES if FOLDER / name in found]
    return first + [page for page in found if page not in first]


def page_html(page: Path) -> str:
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = markdown.parse(page.read_text(encoding="utf-8"))
    for token, following in pairwise(tokens):
        _adapt(token, following)
    links = (
        f'<a href="{other.name}"{" aria-current=page" if other == page else ""}>{html.escape(_title(other))}</a>'
        for other in pages()
    )
    body = markdown.renderer.render(tokens, markdown.options, {})
    return _PAGE.format(title=html.escape(_title(page)), contents="".join(links), body=body)


def _adapt(token: Token, following: Token) -> None:
    if token.type == "heading_open":
        # As GitHub names them, since the pages link to one another's headings.
        token.attrSet("id", re.sub(r"[^\w -]", "", following.content.lower()).replace(" ", "-"))
    # A column's alignment is an inline style, which the content policy forbids.
    token.attrs.pop("style", None)
    for link in token.children or ():
        # Only the docs are served, and not the rest of the project.
        if link.type == "link_open" and str(link.attrGet("href")).startswith("../"):
            del link.attrs["href"]


def _title(page: Path) -> str:
    with page.open(encoding="utf-8") as file:
        return file.readline().strip("# \n")
