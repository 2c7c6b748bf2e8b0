"""A sheet past a limit is refused, and one at the limit is not."""

import pytest

import ihtlike
from ihtlike import limits


def functions(count, body):
    """Each defined by the one before it, which `F` stands for."""
    lines = [f"function f{at + 1}(x) = {body.replace('F', f'f{at}')}" for at in range(count)]
    return "\n".join(["function f0(x) = x + 1", *lines, f"y = f{count}(0)"])


TOO_LARGE = {
    "brackets": "y = " + "(" * 50_000 + "1" + ")" * 50_000,
    "signs": "y = " + "-" * 1000 + "1",
    "powers": "y = " + "1^" * 1000 + "1",
    "loops": "for i = 1 .. 1\n" * 1000 + "y = 1\n" + "end\n" * 1000,
    "range": "for i = 1 .. 1e12\nT[i] = 1\nend",
    "grid": "for i = 1 .. 1e4, j = 1 .. 1e6\nT[i,j] = 1\nend",
    "sum": "y = sum(i, i = 1 .. 1e9)",
    "long statement in a long loop": "for i = 1 .. 1e6\nT[i] = " + "*".join(["i"] * 2000) + "\nend",
    "doubling": functions(60, "F(x) + F(2*x)"),
    "composing": functions(60, "F(F(x))"),
    "chain": functions(1000, "F(x)"),
}


@pytest.mark.parametrize("kind", TOO_LARGE)
def test_past_a_limit(refusal, kind):
    message = refusal(TOO_LARGE[kind])
    assert message.code == "limit"
    assert message.line
    assert len(str(message)) < 500


def test_a_tower_of_powers_is_not_worked_out():
    with pytest.raises(ihtlike.WorksheetError, match="too large"):
        ihtlike.solve("y = 9^9^9^9")


WITHIN = {
    "brackets": ("y = " + "(" * limits.NESTING + "1" + ")" * limits.NESTING, 1),
    "calls": ("x = -2\ny = " + "abs(" * limits.NESTING + "x" + ")" * limits.NESTING, 2),
    "loops": ("for i = 1 .. 1\n" * limits.NESTING + "y = 3\n" + "end\n" * limits.NESTING, 3),
    "long sum": ("y = " + " + ".join(map(str, range(3001))), 4_501_500),
    "composing": (functions(10, "F(F(x))"), 1024),
    "chain": (functions(100, "F(x) + 1"), 101),
}


@pytest.mark.parametrize("kind", WITHIN)
def test_within_the_limits(kind):
    sheet, expected = WITHIN[kind]
    assert ihtlike.solve(sheet)["y"] == expected


@pytest.mark.parametrize(
    ("limit", "size", "sheet"),
    [
        ("FILE_BYTES", 6, "y = 1\n"),
        ("LINES", 3, "\r\n\r\ny = 1\r\n"),
        ("STATEMENT_CHARACTERS", 5, "y = 1"),
        ("STATEMENT_CHARACTERS", 9, "y = 2 -\n1"),
        ("EQUATIONS", 4, "y = 1\nfor i = 1 .. 3\nT[i] = y\nend"),
        ("TERMS", 6, "y = sum(1/5, i = 1 .. 5)"),
    ],
)
def test_at_a_limit_and_one_past_it(refusal, monkeypatch, limit, size, sheet):
    monkeypatch.setattr(limits, limit, size)
    assert ihtlike.solve(sheet)["y"] == pytest.approx(1)
    monkeypatch.setattr(limits, limit, size - 1)
    assert refusal(sheet).code == "limit"


def test_a_large_file_is_refused(refusal, monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    (tmp_path / "large.iht").write_bytes("y = 1 // °°°°°".encode())
    assert refusal(tmp_path / "large.iht").code == "limit"


def test_include_depth(refusal, tmp_path):
    deepest = limits.INCLUDE_DEPTH + 1
    for at in range(deepest):
        (tmp_path / f"{at}.iht").write_text(f'//@ include "{at + 1}.iht"', encoding="utf-8")
    (tmp_path / f"{deepest}.iht").write_text("y = 1", encoding="utf-8")
    assert ihtlike.load(tmp_path / "1.iht").solve()["y"] == 1
    assert refusal(tmp_path / "0.iht").code == "limit"
