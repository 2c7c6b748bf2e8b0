"""Plots and grids, in a real browser."""

import base64
import re

import pytest
from playwright.sync_api import expect

LINES = "k = 2\nx = 1\nup = k*x\ndown = -k*x\n//@ explore x = 0 .. 10 step 1\n//@ plot up, down vs x\n"
PLATE = "dx = 0.5\ndy = 0.25\nfor i = 0 .. 2, j = 0 .. 1\n  T[i,j] = 10*i + j/3\nend\n"


def zoom(tab):
    area = tab.figure.locator(".nsewdrag").bounding_box()
    tab.page.mouse.move(area["x"] + 0.57 * area["width"], area["y"] + 50)
    tab.page.mouse.down()
    tab.page.mouse.move(area["x"] + 0.96 * area["width"], area["y"] + 50, steps=3)
    tab.page.mouse.up()
    tab.plotted("layout.xaxis.range[0] > 5")


def test_curves_follow_a_slider_while_it_is_held(open_text):
    tab = open_text(LINES)
    tab.plotted("data[0].y.at(-1) === 20")
    slider = tab.page.get_by_role("slider", name="k")
    slider.hover()
    box = slider.bounding_box()
    tab.page.mouse.down()
    tab.page.mouse.move(box["x"] + box["width"], box["y"] + 5, steps=5)
    tab.plotted("data[0].y.at(-1) === 40")
    tab.page.mouse.move(box["x"], box["y"] + 5, steps=5)
    tab.plotted("data[0].y.at(-1) === 0 && layout.yaxis.range[1] >= 40")


@pytest.mark.usefixtures("emulation")
def test_a_plot_is_read_zoomed_and_thinned_and_the_report_shows_it_so(open_text):
    tab = open_text(LINES)
    tab.plotted("data.length === 2")
    tab.figure.locator(".point").nth(3).hover(force=True)
    expect(tab.figure.locator(".hovertext")).to_contain_text("= 6")
    tab.figure.locator(".legendtoggle").last.click()
    tab.plotted("data[1].visible === 'legendonly'")
    zoom(tab)

    # Both outlast a new answer, and a change of theme.
    tab.page.get_by_role("slider", name="k").press("End")
    tab.page.emulate_media(color_scheme="dark")
    tab.plotted("data[0].y.at(-1) === 40 && layout.paper_bgcolor !== '#ffffff'")
    tab.plotted("layout.xaxis.range[0] > 5 && data[1].visible === 'legendonly'")
    (image,) = re.findall(r'base64,([^"]+)', tab.download("Report .html").decode())
    labels = re.findall(r">([^<>]+)</text>", base64.b64decode(image).decode())
    assert "up" in labels and "down" not in labels and "2" not in labels
    tab.press("Reset the view")
    tab.plotted("layout.xaxis.range[0] <= 0 && data[1].visible !== 'legendonly'")

    zoom(tab)
    tab.write(LINES.replace("0 .. 10", "20 .. 30"))
    tab.plotted("data[0].x[0] === 20 && layout.xaxis.range[1] >= 30")


@pytest.mark.usefixtures("emulation")
def test_a_field_is_a_map_in_its_coordinates_and_a_grid_to_copy(open_text):
    tab = open_text(PLATE)
    tab.plotted("layout.xaxis.range.join() === '0,1'")
    expect(tab.page.locator(".grid tbody tr").first.locator("td")).to_have_text(["0.33333", "10.333", "20.333"])
    tab.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    tab.press("Copy")
    expect(tab.page.get_by_role("button", name="Copied")).to_be_visible()
    copied = [line.split("\t") for line in tab.page.evaluate("navigator.clipboard.readText()").splitlines()]
    assert [list(map(float, line[1:])) for line in copied[1:]] == [[1 / 3, 10 + 1 / 3, 20 + 1 / 3], [0, 10, 20]]
