import io
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.image import imread

import ihtlike
from ihtlike.output.figures import figure_bytes
from tests.output.plotted import AWKWARD, GAPPED, HOSTILE, ROD, SWEEP, TRIANGLE, results


def svg_texts(text):
    root = ElementTree.fromstring(figure_bytes(results(text), ".svg"))
    return [element.text or "" for element in root.iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.parametrize(("suffix", "start"), [(".png", b"\x89PNG"), (".svg", b"<?xml"), (".PDF", b"%PDF")])
def test_each_format_is_written_the_same_every_time(suffix, start, tmp_path):
    solution = ihtlike.solve(SWEEP + "//@ plot qA")
    for name in "ab":
        solution.save(tmp_path / f"{name}{suffix}")
    first, second = (path.read_bytes() for path in tmp_path.iterdir())
    assert first.startswith(start)
    assert first == second


def test_each_plot_is_a_panel():
    figure = ihtlike.solve(SWEEP + "//@ plot qA\n//@ plot qB vs qA").figure()
    assert [axes.get_xlabel()[:2] for axes in figure.axes] == ["h:", "qA"]
    assert figure.axes[1].lines[0].get_ydata().tolist() == [60, 120, 180, 240, 300]


def test_uncertainty_is_a_band_and_can_be_drawn_itself():
    solution = ihtlike.solve(SWEEP + "//@ uncertain A = 10%\n//@ plot qA")
    outline = solution.figure().axes[0].collections[0].get_paths()[0].vertices
    assert np.unique(outline[outline[:, 0] == 50, 1]) == pytest.approx([90, 110])
    assert solution.uncertainty.figure().axes[0].lines[0].get_xydata()[-1] == pytest.approx([50, 10])


def test_comments_stay_text():
    text = f"h = 1 // {HOSTILE}\n_a = h // $x^2$ or $5\n_b = 2*h // $y$\n//@ explore h = 1, 2\n//@ plot _a, _b"
    words = " ".join(svg_texts(text))
    for expected in (r"$\frac{$ <script>alert(1)</script> &", "热", "_a: $x^2$ or $5", "_b: $y$"):
        assert expected in words
    assert "\x1b" not in words


def test_a_map_is_blank_outside_the_body():
    figure = ihtlike.solve(TRIANGLE).figure()
    image = imread(io.BytesIO(figure._repr_png_()))

    def colour_at(i, j):
        x, y = figure.axes[0].transData.transform((i, j)) / figure.dpi * 100
        return image[len(image) - int(y), int(x), :3]

    assert colour_at(3, 3).tolist() == [1, 1, 1]
    cold, hot = colour_at(0.1, 0.3), colour_at(3.6, 0.1)
    assert cold[2] > cold[0]
    assert hot[0] > hot[2]


def test_a_rough_map_makes_a_small_file():
    rough = results("for i = 1 .. 80, j = 1 .. 80\n T[i,j] = sin(i*j)\nend")
    assert len(figure_bytes(rough, ".svg")) < 2_000_000


def test_a_point_between_gaps_is_marked_and_the_axis_covers_failed_rows():
    text = "a = 0\ny = sqrt(0.25 - (a - 20)^2)\n//@ explore a = 0 .. 40 step 1\n//@ plot y"
    (axes,) = ihtlike.Solution(results(text)).figure().axes
    assert np.flatnonzero(axes.lines[0].get_markevery()).tolist() == [20]
    assert axes.get_xlim()[0] <= 0 < 40 <= axes.get_xlim()[1]


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_data_is_drawn(name):
    image = imread(io.BytesIO(figure_bytes(results(AWKWARD[name]), ".png")))
    assert (np.ptp(image[..., :3], axis=2) > 0.05).any(), "nothing has a colour"


def test_the_settings_of_matplotlib_are_left_alone():
    before = dict(matplotlib.rcParams.copy())
    figure_bytes(results(GAPPED), ".svg")
    assert dict(matplotlib.rcParams.copy()) == before


def test_pyplot_is_never_imported():
    code = (
        f"import sys, ihtlike; ihtlike.solve({ROD!r}).figure()._repr_png_(); print('matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b"False"


def painted_area(text):
    """By the shoelace formula, over all the bands of the map."""
    paths = ihtlike.solve(text + "\n//@ plot T").figure().axes[0].collections[0].get_paths()
    outlines = [outline.T for path in paths for outline in path.to_polygons()]
    return abs(sum(x @ np.roll(y, -1) - y @ np.roll(x, -1) for x, y in outlines)) / 2


def test_a_map_has_the_shape_of_its_body():
    ell = "for i = 0 .. 4, j = 0 .. 2\n T[i,j] = i + j\nend\nfor i = 0 .. 2, j = 3 .. 4\n T[i,j] = i + j\nend"
    assert painted_area(ell) == pytest.approx(12)
    assert painted_area(TRIANGLE) == pytest.approx(8)


@pytest.mark.parametrize("plot", ["q", "q vs h"])
def test_a_plot_with_nothing_swept_says_what_it_lacks(plot):
    assert "sweep an input" in ihtlike.solve("h = 1\nq = 2*h", plot=plot).figure().axes[0].get_title()
