"""Every code in the source has an entry in ihtlike/explanations/, and each entry's example gives its code."""

import ast
import re
import shlex
from pathlib import Path

import pytest

import ihtlike
from ihtlike import explanations
from ihtlike.ui.console import Console
from tests.ui.running import run, write
from tools import message_page

_BLOCK = re.compile(r"^```(\w+) ?([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# What makes a message, and which of its arguments is the code.
MAKERS = {"error": 0, "warning": 0, "fail": 0, "fail_unfinished": 0, "Message": 1, "Unfinished": 1}
# No worksheet or command gives these by itself, so their entries say in words when they arise.
FROM_OUTSIDE = {
    *("conflict", "port", "rename", "request", "serve", "unsolved"),
    *("interrupted", "no-multigrid", "scheduler", "workers-lost"),
}


def codes_in(tree):
    for call in ast.walk(tree):
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name) and call.func.id in MAKERS:
            for code in call.args[MAKERS[call.func.id] :][:1]:
                choices = [code.body, code.orelse] if isinstance(code, ast.IfExp) else [code]
                yield from (choice.value for choice in choices if isinstance(choice, ast.Constant))


def test_every_code_in_the_source_has_an_entry():
    files = Path(ihtlike.__file__).parent.rglob("*.py")
    used = {code for file in files for code in codes_in(ast.parse(file.read_text(encoding="utf-8")))}
    assert used - set(explanations.codes()) == set()
    assert used >= FROM_OUTSIDE


@pytest.mark.parametrize("code", sorted(set(explanations.codes()) - FROM_OUTSIDE))
def test_the_example_gives_its_code(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    given = []
    monkeypatch.setattr(Console, "print_messages", lambda _, messages: given.extend(at.code for at in messages))
    words, typed = ["example.iht"], ""
    for kind, file, text in _BLOCK.findall(explanations.entry(code)):
        if file:
            write(file, text)
        elif kind == "sh":
            words = shlex.split(text)[1:]
        elif kind == "repl":
            words, typed = [], text.replace("iht> ", "")
    run(*words, stdin=typed)
    assert code in given


def test_every_entry_has_a_meaning_and_a_remedy():
    assert [code for code in explanations.codes() if not all(explanations.meaning_and_remedy(code))] == []


def test_the_page_is_current():
    assert message_page.PAGE.read_text(encoding="utf-8") == message_page.page_text(), "run python -m tools.message_page"


def test_a_message_leads_to_its_entry():
    command = re.search(r"`ihtlike (explain .*)`", run("-", stdin="x + y = 1").err)[1]
    assert command == "explain too-few-equations"
    assert "Remedy: Mend the name" in run(*command.split()).out
    assert "too-few-equations" in run("explain").out
    assert "did you mean domain?" in run("explain", "domian").err
