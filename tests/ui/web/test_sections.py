"""A section's picture: what the server sends, and what a user does with it in a real browser."""

import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect

import ihtlike
from ihtlike.analysis.changes import SheetText
from ihtlike.ui.web.answers import Responder
from ihtlike.ui.web.questions import Question
from ihtlike.ui.web.section_data import starting_shapes

# The temperature is 100 - 50*x, and the heat rate is 150.
SLAB = """section slab
  region solid: rectangle(x = 0 .. 2, y = 0 .. 1), k = k
  face hot on x = 0: T = 100
  face cold on x = 2: T = 0
  grid dx = 0.5
end
"""


def ask(text, folder, action="refresh", **options):
    return json.loads(Responder().answer(Question(SheetText(text, "a.iht", folder), action, **options)).body)


@pytest.mark.parametrize("shape", starting_shapes(), ids=lambda shape: shape["name"])
def test_a_starting_shape_solves_with_no_warning_and_is_drawn(shape, tmp_path):
    answer = ask(shape["text"], tmp_path)
    assert [message["text"] for message in answer["messages"] if message["severity"] != "note"] == []
    assert all(face["caption"] for face in answer["plots"]["charts"][0]["faces"])


def test_a_fine_mesh_is_thinned_and_still_covers_the_solid(tmp_path):
    field = ask(SLAB.replace("0.5", "0.008") + "k = 3", tmp_path)["plots"]["charts"][0]["field"]
    corners = np.array(field["points"])[field["cells"]]
    assert len(field["points"]) < 251 * 126
    assert np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / 2 == pytest.approx(2, rel=0.02)
    assert field["temperatures"] == pytest.approx(100 - 50 * np.array(field["points"])[:, 0])


def test_a_section_is_drawn_beside_a_plot_and_when_a_face_is_wrong(tmp_path):
    swept = ask(SLAB + "k = 3\n//@ explore k = 1, 2\n//@ plot slab.hot.qin vs k", tmp_path)
    assert [chart.get("section") for chart in swept["plots"]["charts"]] == [None, "slab"]
    wrong = ask(SLAB.replace("x = 2:", "x = 5:") + "k = 3", tmp_path)
    assert (wrong["state"], wrong["plots"]["charts"][0]["field"]) == ("wrong", None)


def screen_point(tab, x, y):
    area = tab.figure.locator(".nsewdrag").bounding_box()
    (left, right), (bottom, top) = tab.figure.evaluate("({ layout }) => [layout.xaxis.range, layout.yaxis.range]")
    return area["x"] + area["width"] * (x - left) / (right - left), area["y"] + area["height"] * (top - y) / (
        top - bottom
    )


def test_a_section_is_drawn_before_it_solves_and_answers_the_pointer(open_text):
    tab = open_text(SLAB)
    page, labels = tab.page, tab.figure.locator(".annotation-text")
    expect(tab.status).to_contain_text("Not solved")
    expect(labels).to_have_text(["solid", "hot", "cold"])
    (left, bottom), (right, top) = screen_point(tab, 0, 0), screen_point(tab, 2, 1)
    assert (right - left) / (bottom - top) == pytest.approx(2, rel=0.01)

    tab.append("k = 3")
    expect(labels).to_have_text([re.compile(r"hot 150\b.*in"), re.compile(r"cold 150\b.*out")])
    tab.plotted("data[0].name === 'isotherms' && data[0].x.length > 0")
    expect(page.locator("#mesh-note")).not_to_be_empty()

    page.mouse.move(*screen_point(tab, 0.8, 0.3))
    expect(page.locator(".cm-line.pointed")).to_contain_text("region solid")
    read = page.locator("#read-out").inner_text()
    assert float(re.search(r"T = ([\d.]+)", read)[1]) == pytest.approx(60, abs=1)
    page.mouse.move(*screen_point(tab, 2, 0.3))
    expect(page.locator(".cm-line.pointed")).to_contain_text("face cold")
    tab.editor.locator(".cm-line").nth(2).hover()
    tab.plotted(
        "data.find(({ name }) => name === 'hot').line.width > data.find(({ name }) => name === 'cold').line.width"
    )

    page.mouse.click(*screen_point(tab, 1.05, 0.45))
    balance = page.get_by_role("region", name="Energy balance")
    expect(balance).to_contain_text("slab.T[2,1]")
    assert sorted(map(float, balance.locator(".number").all_inner_texts())) == [-75, 0, 0, 75]


def test_a_shape_from_the_list_gives_a_heat_rate_on_a_phone(open_tab):
    tab, pin = open_tab(), next(shape for shape in starting_shapes() if shape["title"] == "Pin fin")
    tab.page.set_viewport_size({"width": 360, "height": 700})
    tab.show("Section")
    tab.press("Pin fin")
    assert float(tab.value("q").inner_text()) == pytest.approx(ihtlike.solve(pin["text"])["q"], rel=1e-5)
    tab.plotted("data[0].y.includes(100)")
    assert tab.page.evaluate("document.documentElement.scrollWidth") <= 360
