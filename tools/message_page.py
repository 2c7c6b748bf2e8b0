"""`python -m tools.message_page` writes docs/messages.md from the files in ihtlike/explanations/."""

from pathlib import Path

from ihtlike import explanations

PAGE = Path(__file__).resolve().parent.parent / "docs" / "messages.md"

_INTRODUCTION = """\
# Messages

An **error** means that the sheet was not solved, or not all of it. A **warning** means that it was solved, but that the
answer may not be the one you meant. A **note** only tells you something.

Every message has a code, which heads its entry below. The command line names the codes after its messages, and
`ihtlike explain CODE` prints an entry. Each example here has a fault on purpose, and is saved as `example.iht`.
"""


def page_text() -> str:
    return "\n".join([_INTRODUCTION, *(f"## {code}\n\n{explanations.entry(code)}" for code in explanations.codes())])


if __name__ == "__main__":
    PAGE.write_text(page_text(), encoding="utf-8")
