import base64
import re
from html.parser import HTMLParser
from pathlib import Path

import pytest

import ihtlike
from ihtlike.output.report import report_html
from ihtlike.solution import results_of
from tests.output.plotted import GAPPED, HOSTILE, ROD, SWEEP, results

WORKSHEETS = sorted((Path(__file__).parents[2] / "worksheets").glob("*.iht"))


class Page(HTMLParser):
    """The text and the tags of a page, whose tags must all be closed in order."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.text, self._open = [], "", []
        self.feed(html)
        assert not self._open

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        if tag not in ("meta", "img", "wbr"):
            self._open.append(tag)

    def handle_endtag(self, tag):
        assert self._open.pop() == tag
        self.text += " " * (tag in ("td", "th", "span", "p", "h1", "h2", "h3", "b"))

    def handle_data(self, data):
        if "body" in self._open or "div" in self._open:
            self.text += data * ("style" not in self._open)

    def has_in_order(self, *parts):
        return re.search(".*".join(map(re.escape, parts)), self.text, re.DOTALL) is not None


def page(text, show=None, **given):
    return Page(report_html(results(text, **given), show))


def test_the_sheet_keeps_its_order_with_its_comments_as_text():
    text = """// A wall

    /* Steady,
     * and plane. */
    z = f(theta)   // last by name
    // ----------
    // Then a definition
    function f(x) = 2*x
    for i = 1 .. 2
      // inside
      a[i] = i +
        // between
        z
    end
    theta = 3
    //@ guess z = 1
    """
    report = page(text)
    assert report.has_in_order(
        "A wall", "Steady,\nand plane.", "z=f(θ)", "last by name", "Then a definition", "f(x)=2x", "for", "i=1…2",
        "inside", "ai=i+z", "between", "θ=3", "guess z = 1", "Given", "θ = 3", "Results", "a2 8", "z 6",
    )  # fmt: skip
    assert report.text.count("A wall") == 1
    assert "---" not in report.text


def test_an_input_that_was_replaced_says_so():
    assert page("h = 2*25\nk = 1/3\nq = h*k", h=100).has_in_order("h=2·25", "replaced by 100", "k=13")
    assert "replaced" not in page("h = 2*25\nk = 1/3\nq = h*k").text
    assert page(SWEEP).has_in_order("h=10", "varied in this study", "A=2")


def test_included_files_are_set_too(tmp_path):
    (tmp_path / "air.iht").write_text("// Properties\nrho = 1.2", encoding="utf-8")
    ihtlike.Worksheet('//@ include "air.iht"\nm = 2*rho', folder=tmp_path).solve().save(tmp_path / "out.html")
    html = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert Page(html).has_in_order("m=2ρ", "air.iht", "Properties", "ρ=1.2")
    assert str(tmp_path) not in html


def test_show_limits_the_results():
    assert re.findall(r"\b[abc] \d", page("a = 1\nb = 2*a\nc = 3*a", "c").text) == ["c 3"]


def test_failures_come_first_and_what_was_found_follows():
    report = page(GAPPED)
    assert report.has_in_order("not solved", "error: ", "3 of 7 rows", "Worksheet", "Plots", "Failed at a = 2")
    assert sum(attrs.get("class") == "failed" for _, attrs in report.tags) == 3


def test_a_plot_that_makes_no_sense_does_not_lose_the_report():
    assert page(ROD + "q[8] = 1\nq[9] = 2\n//@ plot q vs x").has_in_order("q9 = 2", "cannot plot q against x")


@pytest.mark.parametrize("render", [report_html, lambda solved: ihtlike.Solution(solved)._repr_html_()])
def test_the_page_is_self_contained_and_text_stays_text(render):
    attack = f'{HOSTILE} "><img src=x onerror=alert(1)></title></style>'
    text = f"// {attack}\n\n// {attack}\nh = 1 // {attack}\nq = h^2^1 // {attack}\n//@ explore h = 1, 2\n//@ plot q"
    html = render(results(text))
    report = Page(html)
    assert "<script>alert(1)</script>" in report.text
    assert "\x1b" not in html
    assert not {"script", "link", "a"} & {tag for tag, _ in report.tags}
    assert not re.search(r"https?:|url\(|@import", html)
    (image,) = [attrs for tag, attrs in report.tags if tag == "img"]
    assert set(image) == {"alt", "src"}
    assert b"&lt;script&gt;" in base64.b64decode(image["src"].removeprefix("data:image/svg+xml;base64,"))


def test_a_huge_sheet_gives_a_bounded_page():
    text = "for j = 1 .. 2\n" + "\n" * 1490 + "".join(f"T{at}[j] = {at}\n" for at in range(510)) + "end\n"
    report = page(text)
    assert report.has_in_order("Not shown: the last 502 lines", "There are 450 more")


def test_arrays_are_kept_short():
    assert page(ROD, N=20).has_in_order("T  temperature, K", "T0 = 0", "T10 = 0.25", "T20 = 1")
    swept = ROD + "//@ explore c = 1, 2"
    assert re.findall(r"T(\d+)", page(swept, N=20).text.partition("Table")[2]) == [
        "0",
        "4",
        "8",
        "12",
        "16",
        "20",
    ]
    assert "7 of 22 columns" in page(swept, N=20).text
    assert len(re.findall(r"T\d+", page(swept, "T", N=20).text.partition("Table")[2])) == 21


def test_a_long_study_is_sampled():
    report = page("h = 1\nq = 2*h\n//@ explore h = 0 .. 5000 step 1")
    assert report.has_in_order("0 0", "50 100", "5000 10000", "101 of 5,001 rows")


@pytest.mark.parametrize("path", WORKSHEETS, ids=lambda path: path.stem)
def test_every_equation_of_a_shipped_sheet_is_typeset_and_every_plot_drawn(path):
    text = path.read_text(encoding="utf-8")
    solved = results_of(ihtlike.load(path).solve())
    tags = [tag for tag, _ in Page(report_html(solved, None)).tags]
    directives = re.findall(r"^//@ *(\w+)", text, re.MULTILINE)
    lines_of_sections = sum(len(block.body.entries) for block in solved.plan.model.sheet.blocks)
    assert tags.count("code") == len(directives) + lines_of_sections
    assert tags.count("img") >= directives.count("plot")


def test_a_table_in_a_comment_keeps_its_columns():
    words = "Two spaces follow.  That is no table."
    html = report_html(results(f"x = 1\n// Printed\n//   T    100  58\n//   in C\n// {words}\n\n/* Just\n   words */"))
    assert re.findall('<pre class="aligned">(.*?)</pre>', html, re.DOTALL) == ["  T    100  58\n  in C"]
    assert f'<p class="text">{words}</p>' in html


def test_the_answer_comes_first_and_a_start_is_marked_as_one():
    report = page("f = (x - 2)^2 + 3\nx = 1\n//@ minimize f over x = 0 .. 5")
    assert report.has_in_order("Answer", "x = 2", "f = 3", "Worksheet", "x=1", "only a start", "Problem", "Method")


def test_a_mesh_is_laid_out_as_its_nodes_are():
    report = page("for i = 0 .. 2, j = 0 .. 1\nT[i,j] = 10*i + j + c\nend\nc = 100")
    assert report.has_in_order("Results", "0 1 2", "1 101 111 121", "0 100 110 120")


def test_cases_stand_side_by_side_and_blocks_are_typeset():
    text = "q = h*A\nh = 1\nA = 2\ncase big\nA = 3\nend\n"
    text += "for i = 1 .. 2 where i != 3\nif i == 1\ny[i] = 1\nelse\ny[i] = 2\nend\nend"
    report = page(text)
    assert report.has_in_order("case big", "for", "where", "i≠3", "if", "i=1", "else", "Results", "base big", "q 2 3")
    assert "code" not in [tag for tag, _ in report.tags]
