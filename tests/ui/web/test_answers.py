import json

import pytest

from ihtlike.analysis.changes import SheetText
from ihtlike.output.examples import examples
from ihtlike.ui.web import answers
from ihtlike.ui.web.examples import self_contained
from ihtlike.ui.web.questions import Question

WALL = "h = 25 // coefficient\nq = h*A*(Ts - 20)\nA = 2/5\nq = 500\n"
ROD = "N = 4\nfor i = 1 .. N\n  T[i] = i^2\nend\ntotal = sum(T[i], i = 1 .. N)\n"


@pytest.fixture
def ask(tmp_path):
    responder = answers.Responder()

    def ask(text, action="solve", **options):
        reply = responder.answer(Question(SheetText(text, "a.iht", tmp_path), action, **options))
        return json.loads(reply.body) if reply.media_type == "application/json" else reply.body

    return ask


def values(table):
    return {row["name"]: row["value"] for row in table["rows"]}


def test_only_inputs_in_the_sheet_itself_get_sliders(ask, tmp_path):
    (tmp_path / "more.iht").write_text("k = 3\n", encoding="utf-8")
    inputs = ask(WALL + '//@ include "more.iht"\n//@ explore q = 1, 2\n')["inputs"]
    assert [(entry["name"], entry["line"]) for entry in inputs] == [("h", 1), ("A", 3), ("q", None), ("k", None)]


@pytest.mark.parametrize(
    ("equations", "name", "content"),
    [('y = x*k\n//@ include "k.iht"', "k.iht", "k = {}"), ("y = x*LOOKUPVAL(data, 1, 1, 2)", "data.csv", "0,0\n1,{}")],
)
def test_a_file_that_the_sheet_reads_is_read_again(ask, tmp_path, equations, name, content):
    for x, k in [(1, 2), (5, 3)]:
        (tmp_path / name).write_text(content.format(k), encoding="utf-8")
        assert values(ask(f"x = {x}\n{equations}", "table"))["y"] == str(x * k)


def test_a_report_quotes_the_numbers_that_it_was_solved_for(ask):
    ask(WALL.replace("25", "31.625"))
    ask(WALL)
    assert b"31.625" not in ask(WALL, "download", suffix=".html")


def test_a_csv_download_is_marked_as_utf_8_for_excel(ask):
    content = ask("k = 15 // conductivity, W/m·K\ny = 2*k", "download", suffix=".csv")
    assert content.startswith(b"\xef\xbb\xbf")
    assert "W/m·K" in content.decode("utf-8-sig")


def test_a_message_in_an_included_file_marks_no_line_of_the_sheet(ask, tmp_path):
    (tmp_path / "k.iht").write_text("\nk = 2 +* 3", encoding="utf-8")
    (span, *_) = ask('y = k\n//@ include "k.iht"')["messages"][0]["spans"]
    assert (span["file"], span["line"]) == ("k.iht", 2)


@pytest.mark.parametrize("example", examples(), ids=lambda example: example.name)
def test_an_example_solves_away_from_its_folder(ask, example):
    assert ask(self_contained(example.path), "refresh")["state"] == "solved"


def test_what_is_determined_is_shown_though_the_rest_is_not(ask):
    text = "a = 2\nb = a^3\nc + d = b"
    assert ask(text)["state"] == "unsolved"
    assert values(ask(text, "table")) == {"a": "2", "b": "8"}


@pytest.mark.parametrize(
    ("wanted", "names"),
    [("tot", ["total"]), ("n, T[2]", ["T[2]", "N"]), ("T*", ["T[1]", "T[2]", "T[3]", "T[4]"]), ("z", []), ("[", [])],
)
def test_the_filter_takes_parts_of_names_and_patterns(ask, wanted, names):
    assert list(values(ask(ROD, "table", filter=wanted))) == names


def test_large_results_come_a_page_at_a_time(ask):
    rod = ROD.replace("N = 4", "N = 1000")
    assert list(values(ask(rod, "table"))) == ["total", "T[1..1000]", "N"]
    last = ask(rod, "table", filter="T[*]", page=99)
    assert (last["page"], last["extent"], last["rows"][-1]["value"]) == (4, "801 to 1,000 of 1,000", "1e6")
    study = ask("x = 1\ny = 2*x\n//@ explore x = 1 .. 450 step 1", "table", page=2)["study"]
    assert [row["values"] for row in study["rows"]] == [[str(x), str(2 * x)] for x in range(401, 451)]


def test_a_fault_of_ours_is_reported_and_the_next_sheet_is_solved(ask, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(answers, "run", lambda *_: 1 / 0)
        assert "internal error" in ask(WALL)["problem"]
    assert ask(WALL)["state"] == "solved"


def test_a_study_has_its_totals_before_its_arrays_and_its_units_in_the_heading(ask):
    text = "a = 1 // length, m\nT[1] = a\nT[2] = 2*a\nz = T[1] + T[2] // sum [W]\n//@ explore a = 1, 2"
    columns = [(column["name"], column["unit"]) for column in ask(text, "table")["study"]["columns"]]
    assert columns == [("a", "m"), ("z", "W"), ("T[1]", ""), ("T[2]", "")]
