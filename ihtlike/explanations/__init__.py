"""What each message's code means. A code has one Markdown file here: its meaning, an example, and then the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path

from ihtlike.messages import Message, fail

_FOLDER = Path(__file__).parent
_REMEDY = "**Remedy.** "


def codes() -> list[str]:
    return sorted(file.stem for file in _FOLDER.glob("*.md"))


def entry(code: str) -> str:
    """In Markdown. Raises WorksheetError if there is no such code."""
    if code not in codes():
        near = get_close_matches(code, codes(), n=1)
        advice = f"did you mean {near[0]}?" if near else "`ihtlike explain` lists them"
        fail("usage", f"no message has the code {code:.60}", help=advice)
    return (_FOLDER / f"{code}.md").read_text(encoding="utf-8")


def meaning_and_remedy(code: str) -> tuple[str, str]:
    """The first paragraph and the last, each as one line."""
    text = entry(code)
    return " ".join(text.partition("\n\n")[0].split()), " ".join(text.partition(_REMEDY)[2].split())


def plain_entry(code: str) -> str:
    """For a terminal, with the examples indented."""
    lines, is_example = [code, ""], False
    for line in entry(code).replace(_REMEDY, "Remedy: ").splitlines():
        if line.startswith("```"):
            is_example = not is_example
        else:
            lines.append("    " + line if is_example else line)
    return "\n".join(lines)


def codes_to_explain(messages: Iterable[Message]) -> list[str]:
    """Those of the errors and warnings, each once. Whoever pressed Ctrl-C needs no explanation."""
    given = dict.fromkeys(message.code for message in messages if message.severity != "note")
    return [code for code in given if code in codes() and code != "interrupted"]
