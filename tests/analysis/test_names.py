"""Renaming and hovering, with components, cases and the other blocks."""

import re

import pytest

from ihtlike.analysis.line_values import LineValues
from ihtlike.analysis.renaming import renaming
from ihtlike.analysis.same_results import keeping_results
from ihtlike.driver import Request, loaded, run
from ihtlike.language.source import Source

WALLS = """component layer
  q = k*(T1 - T2)
  k = 4
end
k = 2
brick = layer(k = k, T1 = 30, T2 = 20)
foam = layer(T1 = 20, T2 = 19)
case cold
  k = 3
end
"""
SECTION = """<L> = 2
section <s>
  region solid: rectangle(x = 0 .. <L>, y = 0 .. 1), k = <L>
  hole <bore>: rectangle(x = 0.5 .. 1, y = 0.25 .. 0.5)
  face <hot> on <bore> or x = <L>: T = 100
  face air on rest: q''out = <L>*T
  grid dx = 0.25
end
q = <s>.<hot>.qin + <s>.T(<L>/2, 1)"""


def place_of(text, offset):
    return text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset)


@pytest.mark.parametrize(
    "marked",
    [
        "component c\n  §k = 2*a\nend\nk = 1\nu = c(a = k)\nv = c(§k = k)\ny = u.§k + k\n//@ guess v.§k = 1",
        "component c\n  k = 2*a\nend\n§k = 1\nu = c(a = §k)\nv = c(k = §k)\ny = u.k + §k",
        "component c\n  q = 2*a\nend\nfor i = 1 .. 2\n  §k[i] = c(a = i)\nend\ny = §k[2].q\n//@ plot §k[*].q",
        "component c\n  §k = 2*a\nend\nfor i = 1 .. 2\n  u[i] = c(a = i)\nend\nk = 2\ny = u[k].§k",
        "component §k\n  q = 2*a\nend\nu = §k(a = 1)\nv = §k(a = 2)",
        "component in\n  §k = 1\nend\ncomponent out\n  a = in()\n  k = a.§k\nend\nb = out()\ny = b.a.§k + b.k",
        "§k = 1\ny = 2*§k\ncase more\n  §k = ?\n  y = 3*base.§k\nend\nr = more.§k/§k",
        "h = 1\ny = 2*h\ncase §k\n  h = 2\nend\nr = §k.y/y",
        "function §k(x) = 2*x\ny = §k(1) + §k(2)",
        "function f(a, §k) = a*§k\nk = 1\ny = f(k, 2)",
        "k = 2\nfor §k = 1 .. 3 where §k != 2\n  T[§k] = §k\nend\ny = k + sum(k, k = 1 .. 2)",
        "§k = 2\nfor i = 0 .. 3\n  if i < §k and not i == 0\n    T[i] = 1\n  else\n    T[i] = §k\n  end\nend",
        *(SECTION.replace(f"<{role}>", "§k").replace("<", "").replace(">", "") for role in ("s", "bore", "hot", "L")),
        "y = a*x\na = 1\nx = 1\nz = LOOKUPVAL(§k, 1, 1, 2)\ntable §k\nx,y\n1,2\n2,4.1\nend\n//@ fit a to §k",
        "§k[1..3] = 1, 2, 3\ny = max(§k)",
        '§k = "Copper"\ny = k_T(§k, 300)',
        "k = 1\ny = derivative(§k^2, §k = 3)*k",
        "Der(§k, t) = -§k\n//@ integrate t = 0 .. 1\n//@ initial §k = 1\n//@ stop §k < 0.5",
    ],
)
def test_renaming_takes_just_the_marked_places_from_any_of_them(marked):
    text, expected = marked.replace("§", ""), marked.replace("§k", "other")
    source = Source("a.iht", text)
    for count, mark in enumerate(re.finditer("§", marked)):
        fix = renaming(source, "k", "other", place_of(text, mark.start() - count))
        lines = list(source.lines)
        for part in reversed(fix.replacements):
            line, start = lines[part.span.line - 1], part.span.column - 1
            lines[part.span.line - 1] = line[:start] + part.text + line[start + part.span.length :]
        assert "\n".join(lines) == expected
    assert keeping_results(source, fix) is fix


@pytest.mark.parametrize(
    ("heading", "use", "columns"),
    [
        ("x [m], m [kg]", "//@ explore rows of runs", [8]),
        ("x [m]\tm [kg]", "", [7]),
        ("x [m], mass [kg]", "", []),
        ("x [m], m [kg]", 'y = LOOKUPVAL(runs, "x", x, "m")', []),
    ],
)
def test_a_variable_takes_its_column_with_it_unless_an_equation_looks_that_up(heading, use, columns):
    rows = "1\t2\n2\t4" if "\t" in heading else "1, 2\n2, 4"
    source = Source("a.iht", f"table runs\n{heading}\n{rows}\nend\nx = 1 m\nm = x*2 [kg/m]\n{use}")
    fix = renaming(source, "m", "load", (1, 1))
    assert [part.span.column for part in fix.replacements if part.span.line == 2] == columns
    assert keeping_results(source, fix) is fix


@pytest.fixture(scope="module")
def walls():
    return LineValues(run(loaded(Source("a.iht", WALLS)), Request()))


@pytest.mark.parametrize(
    ("before", "values"),
    [
        ("q = k*", {"brick.q": "20", "foam.q": "4", "cold.brick.q": "30", "cold.foam.q": "4"}),
        ("k = 2", {"k": "2", "cold.k": "3"}),
        ("k = k,", {"brick.k": "2", "cold.brick.k": "3"}),
        ("k = 3", {"cold.k": "3"}),
    ],
)
def test_a_word_is_described_as_each_variable_that_it_stands_for_there(walls, before, values):
    found = walls.meanings(before[0], place_of(WALLS, WALLS.index(before)))
    assert {entry["name"]: entry["value"] for entry in found} == values


def test_a_components_line_shows_the_range_over_its_uses(walls):
    (line,) = (entry for entry in walls.annotations() if entry["line"] == 2)
    assert (line["name"], line["value"]) == ("q", "4 … 20")
