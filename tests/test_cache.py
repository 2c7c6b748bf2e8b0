"""What sympy derives, and lark's tables, are kept between runs. The cache may only ever save time."""

import pickle
import subprocess
import sys

import pytest
from lark import Transformer

from ihtlike import disk_cache
from ihtlike.language import parser_cache
from ihtlike.library.mathematics import FUNCTIONS
from ihtlike.symbolic import derivation, rules
from tests.ui.running import ENVIRONMENT, ROOT

GRAMMAR = "start: WORD\nWORD: /[a-z]+/"


class Shouting(Transformer):
    def start(self, words):
        return words[0].upper()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(disk_cache.FOLDER_VARIABLE, str(tmp_path / "cache"))
    return tmp_path / "cache"


def rule_afresh(formula, arity=1):
    return rules._rule.__wrapped__(formula, arity)


def parse_afresh(text, grammar=GRAMMAR):
    return parser_cache.lalr_parser(grammar, ["start"], Shouting()).parse(text)


def test_a_second_run_gives_the_same_output_without_importing_sympy(folder):
    command = [sys.executable, "-X", "importtime", "-m", "ihtlike", ROOT / "worksheets" / "pin_fin.iht", "--json"]
    environment = ENVIRONMENT | {disk_cache.FOLDER_VARIABLE: str(folder)}
    first, second = (subprocess.run(command, env=environment, capture_output=True, check=True) for _ in range(2))
    assert first.stdout == second.stdout
    assert b"sympy" in first.stderr and b"sympy" not in second.stderr


def test_every_rule_and_the_tables_are_read_back(monkeypatch):
    smooth = [(operation.formula, operation.arity) for operation, _, _ in FUNCTIONS if not operation.is_stepped]
    derived = [rule_afresh(*pair) for pair in smooth]
    parse_afresh("fin")
    monkeypatch.delattr(derivation, "derive")
    monkeypatch.delattr(parser_cache.Lark, "save")
    assert [rule_afresh(*pair) for pair in smooth] == derived
    assert parse_afresh("fin") == "FIN"


def test_a_damaged_file_only_costs_time(folder):
    before = rule_afresh("sin(a)"), parse_afresh("fin")
    for path in folder.iterdir():
        path.write_bytes(path.read_bytes().replace(b"cos", b"tan").replace(b"a-z", b"0-9"))
    assert (rule_afresh("sin(a)"), parse_afresh("fin")) == before


def test_a_new_grammar_or_source_or_version_is_not_served_the_old_copy(tmp_path, monkeypatch):
    parse_afresh("fin")
    assert parse_afresh("12", GRAMMAR.replace("a-z", "0-9")) == "12"
    edition, source = disk_cache.edition.__wrapped__, tmp_path / "source.py"
    source.write_text("old")
    editions = {edition("sympy", source)}
    source.write_text("new")
    editions.add(edition("sympy", source))
    monkeypatch.setattr(disk_cache.metadata, "version", lambda _: "99")
    assert len(editions | {edition("sympy", source)}) == 3


@pytest.mark.parametrize("code", ["print(a)", "numpy.load(a)", "a.fill(0)", "numpy.exp(a, a)", "{a.real}", "a\nb", "("])
def test_a_stored_rule_that_is_not_arithmetic_is_derived_again(monkeypatch, code):
    monkeypatch.setattr(disk_cache, "load", lambda _: [[code], []])
    assert rule_afresh("sin(a)").codes == ["numpy.cos(a)"]


def test_stored_tables_cannot_call_a_function(monkeypatch, capsys):
    class Printing:
        def __reduce__(self):
            return print, ("called",)

    monkeypatch.setattr(disk_cache, "load_bytes", lambda _: pickle.dumps(Printing()))
    assert parse_afresh("fin") == "FIN"
    assert capsys.readouterr().out == ""
