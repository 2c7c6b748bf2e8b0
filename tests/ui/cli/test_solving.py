import csv
import json
import math
from pathlib import Path

import pytest

import ihtlike
from ihtlike import progress
from tests.ui.running import run, write

WALL = """\
q = h*A*(Ts - Tinf)  // heat rate, W
h = 100              // coefficient, W/m²·K
A = 2
Ts = 80
Tinf = 20
"""


@pytest.fixture
def wall():
    return write("wall.iht", WALL)


def test_table_has_inputs_apart_and_comments_beside(wall):
    ran = run(wall)
    assert (ran.status, ran.err) == (0, "")
    assert ran.lines == [
        *("Inputs", "A = 2", "h = 100 coefficient, W/m²·K", "Tinf = 20", "Ts = 80"),
        *("", "Results", "q = 12000 heat rate, W"),
    ]
    assert run("solve", wall).out == ran.out


def test_options_may_come_before_the_file(wall):
    ran = run("--json", "--set", "h=2*25", "--show", "q,T*", wall)
    assert ran.json == {"solved": True, "values": {"q": 6000, "Tinf": 20, "Ts": 80}, "messages": []}


def test_show_warns_about_a_name_that_does_not_exist(wall):
    ran = run(wall, "--show", "tinf")
    assert ran.status == 0
    assert "did you mean Tinf?" in ran.err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_standard_input_is_decoded_as_a_file_is(encoding):
    ran = run("-", stdin=WALL.replace("\n", "\r\n").encode(encoding))
    assert "h = 100 coefficient, W/m²·K" in ran.lines


@pytest.mark.parametrize(
    ("flags", "root"), [(["--guess", "x = 0.5"], 1), (["--bounds", "x = 2 .."], 3), (["--bounds", "x = .. 2"], 1)]
)
def test_directives_as_flags_choose_the_root(flags, root):
    assert run("-", "--json", *flags, stdin="x^2 - 4*x + 3 = 0").json["values"]["x"] == pytest.approx(root)


def test_all_roots_lists_them():
    ran = run("-", "--all-roots", stdin="(x - 1)*(x - 2)*(x + 5) = 0")
    assert all(f"x = {root}" in ran.err for root in (1, 2, -5))


@pytest.mark.parametrize(
    ("text", "status", "code", "line"),
    [
        ("a = 1\nx = 2 +* 3", 2, "syntax", 2),
        ("a = 1\nx + y = a", 2, "too-few-equations", 2),
        ("a = 1\nx^2 = -a", 1, "no-root", 2),
    ],
)
def test_failures_have_their_status_in_both_forms(text, status, code, line):
    sheet = write("bad.iht", text)
    plain, as_json = run(sheet), run(sheet, "--json")
    assert plain.status == as_json.status == status
    assert f"bad.iht:{line}:" in plain.err
    assert as_json.err == ""
    assert as_json.json["solved"] is False
    assert as_json.json["messages"][0].items() >= {"severity": "error", "code": code, "line": line}.items()


def test_what_is_determined_is_shown_beside_what_is_not():
    assert run("-", "--json", stdin="a = 1\nb = 2*a\nx + y = b").json["values"] == {"a": 1, "b": 2}


@pytest.mark.parametrize(
    "words",
    [
        [],
        ["missing.iht"],
        ["."],
        ["n" * 300],
        ["wall.iht", "--nonsense"],
        ["wall.iht", "another.iht"],
        ["wall.iht", "--set", "h"],
        ["wall.iht", "--set", "h=1/0"],
        ["wall.iht", "--jobs", "0"],
        ["wall.iht", "--jobs", "many"],
        ["wall.iht", "--guess", "300"],
        ["wall.iht", "-o", "out.doc"],
        ["wall.iht", "-o", "nowhere/out.csv"],
        ["-", "--watch"],
        ["missing.iht", "--watch"],
    ],
)
def test_a_wrong_call_still_prints_one_json_object(wall, words):
    ran = run(*words, "--json")
    assert (ran.status, ran.err, ran.json["solved"]) == (2, "", False)
    assert ran.json["messages"][0]["severity"] == "error"


@pytest.mark.parametrize(
    ("word", "advice"), [("wall", "wall.iht"), ("chek", "check"), ("pin_fin.iht", "ihtlike examples pin_fin")]
)
def test_a_missing_file_gets_advice(wall, word, advice):
    assert advice in run(word).err.partition("help:")[2]


@pytest.mark.parametrize("words", [["-"], ["-", "--json"], ["check", "-"], []])
def test_no_control_character_reaches_the_terminal(words):
    ran = run(
        *words, stdin="x = 1 // \x1b]0;title\x07 \x9b31m\x7f\ny + z = x // \x1b[2J\nlist\n"[: -5 if words else None]
    )
    assert "y + z" in ran.out + ran.err or "y, z" in ran.out
    assert all(char.isprintable() or char == "\n" for char in ran.out + ran.err)


def test_writes_each_output(wall):
    ran = run(wall, "-o", "out.csv", "-o", "out.JSON", "--show", "q")
    assert "q = 12000 heat rate, W" in ran.lines
    assert Path("out.csv").read_text(encoding="utf-8") == 'name,value,description\nq,12000.0,"heat rate, W"\n'
    assert json.loads(Path("out.JSON").read_bytes())["values"] == {"q": 12000}


@pytest.mark.parametrize("target", ["sheet.csv", "sub/../sheet.csv", "part.json"])
def test_never_writes_over_what_the_sheet_is_read_from(target):
    Path("sub").mkdir()
    texts = {"sheet.csv": '//@ include "part.json"\ny = 2*x', "part.json": "x = 1"}
    for name, text in texts.items():
        write(name, text)
    assert run("sheet.csv", "-o", target).status == 2
    assert {name: Path(name).read_text(encoding="utf-8") for name in texts} == texts


@pytest.mark.parametrize(
    ("text", "flags"), [("x = = 1", []), ("a = 1\nx^2 = -a", []), ("a = 1\nx = ln(-a)", ["--explore", "a = 1, 2"])]
)
def test_a_failed_solve_leaves_a_good_file_alone(text, flags):
    good = write("out.csv", "earlier results")
    assert run("-", "-o", good, *flags, stdin=text).status != 0
    assert good.read_text(encoding="utf-8") == "earlier results"


def test_an_output_that_fails_costs_neither_the_others_nor_the_values(wall):
    Path("folder.csv").mkdir()
    ran = run(wall, "--json", "-o", "folder.csv", "-o", "out.csv")
    assert (ran.status, ran.json["values"]["q"]) == (2, 12000)
    assert sorted(path.name for path in Path().iterdir()) == ["folder.csv", "out.csv", "wall.iht"]


def test_a_sweep_keeps_the_rows_that_solve():
    out = write("out.csv", "earlier results")
    ran = run("-", "--explore", "x = -1, 4, 9", "--json", "-o", out, stdin="y = sqrt(x)\nx = 1")
    assert (ran.status, ran.json["values"]) == (1, {"x": [-1, 4, 9], "y": [None, 2, 3]})
    rows = list(csv.DictReader(out.read_text(encoding="utf-8").splitlines()))
    assert [row["y"] for row in rows] == ["", "2.0", "3.0"]
    assert ["sqrt" in row["failed because"] for row in rows] == [True, False, False]


def test_a_plot_goes_to_the_terminal_unless_it_goes_to_a_file(wall):
    flags = ["--explore", "h = 10, 20", "--plot", "q vs h"]
    assert "q: heat rate" in run(wall, *flags).out
    assert "q: heat rate" not in run(wall, *flags, "-o", "q.svg").out
    assert b"<svg" in Path("q.svg").read_bytes()


def test_version_and_help():
    assert run("--version").out == f"ihtlike {ihtlike.__version__}\n"
    assert all(word in run("--help").out for word in ("--explore", "--watch", "check", "examples", "functions"))


def test_functions():
    assert run("functions", "erfc").out.startswith("erfc(")
    assert run("functions", "zzzzzz").status == 2


@pytest.mark.parametrize(
    ("text", "flags", "name", "expected"),
    [
        ("Der(y, t) = 2*t", ["--integrate", "t = 0 .. 2 step 1", "--initial", "y = 1"], "y", [1, 2, 5]),
        ("c = x + 4/x", ["--minimize", "c over x = 1 .. 9"], "x", 2),
        ("c = x*(6 - x)", ["--maximize", "c over x = 1 .. 9"], "c", 9),
        ("y = x^2", ["--explore", "x = 1 .. 3 step 1", "--jobs", "2"], "y", [1, 4, 9]),
    ],
)
def test_studies_as_flags(text, flags, name, expected):
    assert run("-", "--json", *flags, stdin=text).json["values"][name] == pytest.approx(expected, rel=1e-6)
    assert run("check", "-", *flags[: 2 if "--jobs" in flags else None], stdin=text).status == 0


def test_uncertainty_reaches_the_json_and_the_files():
    ran = run("-", "--json", "--uncertain", "a = 5%", "-o", "u.csv", stdin="a = 2\ny = 3*a")
    assert ran.json["uncertainty"] == pytest.approx({"a": 0.1, "y": 0.3})
    rows = csv.DictReader(Path("u.csv").read_text(encoding="utf-8").splitlines())
    assert [float(row["uncertainty"]) for row in rows] == pytest.approx([0.1, 0.3])


def test_never_writes_over_a_table_that_the_sheet_names():
    table = write("data.csv", "1,2\n3,4\n")
    assert "will not write over" in run("-", "-o", table, stdin='y = lookupval("DATA", 1, 2, 2)').err
    assert table.read_text(encoding="utf-8") == "1,2\n3,4\n"


def test_ctrl_c_keeps_the_finished_rows_of_a_study():
    def interrupt_halfway(activity, fraction):
        if activity == "integrating" and fraction > 0.5:
            raise KeyboardInterrupt

    out = write("out.csv", "earlier results")
    flags = ["--integrate", "t = 0 .. 100 step 1", "--initial", "y = 0"]
    with progress.watched_by(interrupt_halfway):
        ran = run("-", "--json", "-o", out, *flags, stdin="Der(y, t) = cos(t)")
    assert (ran.status, ran.json["messages"][0]["code"]) == (1, "interrupted")
    rows = [row for row in csv.DictReader(out.read_text(encoding="utf-8").splitlines()) if row["y"]]
    assert 40 < len(rows) < 100
    assert [float(row["y"]) for row in rows] == pytest.approx([math.sin(t) for t in range(len(rows))], abs=1e-4)


def test_help_is_a_command_unless_it_is_a_file():
    assert run("help") == run("--help")
    assert "--no-browser" in run("help", "serve").out
    write("help", "x = 1")
    assert "x = 1" in run("help").lines
