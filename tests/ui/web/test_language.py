"""Components, cases, events and the other statements, in a real browser."""

from playwright.sync_api import expect

WALLS = """component layer
  q = k*(T1 - T2)
end
k = 2
and = 1 // still a name
brick = layer(k = k, T1 = 30, T2 = 20)
foam = layer(k = 4, T1 = 20, T2 = 19*and)
case cold
  k = 3
end
"""


def test_cases_stand_side_by_side_and_a_use_folds_slides_and_is_renamed(open_text):
    tab = open_text(WALLS)
    page = tab.page
    expect(page.locator("#table thead th")).to_have_text(["Cases", "base", "cold"])
    expect(tab.value("brick.q")).to_have_text(["20", "30"])
    expect(tab.value("foam.q")).to_have_text("4")
    page.get_by_role("slider", name="foam.k").press("End")
    expect(tab.value("foam.q")).to_have_text("8")
    tab.press("foam")
    expect(tab.value("foam.q")).to_have_count(0)

    expect(tab.editor.locator(".keyword")).to_have_text(["component", "end", "case", "end"])
    tab.editor.locator(".cm-line").nth(1).hover(position={"x": 23, "y": 10})
    expect(page.locator(".described code")).to_contain_text(["brick.q = 20", "foam.q = 8"])
    tab.status.hover()
    tab.editor.locator(".keyword").nth(2).hover()
    expect(page.locator(".described")).to_contain_text("The whole sheet again")

    tab.status.hover()
    tab.editor.locator(".cm-line").nth(1).click(position={"x": 51, "y": 10})
    tab.editor.press("F2")
    page.keyboard.type("U\n")
    renamed = WALLS.replace("k = 4", "k = 8").replace("(k =", "(U =").replace("k*", "U*")
    tab.expect_text(renamed)
    tab.editor.press("ControlOrMeta+End")
    tab.complete("y = brick.T", "brick.T1")
    tab.complete("\nfor i = 1 .. 2 where i == 1 or not i > 3\nT[i] = i\nend\nca", "case")
    page.keyboard.type("hot")
    page.keyboard.press("Tab")
    page.keyboard.type("k = 1")
    expect(page.locator("#table thead th")).to_have_text(["Cases", "base", "cold", "hot"])
    expect(tab.editor.locator(".keyword")).to_contain_text(["for", "where", "or", "not"])


def test_an_example_from_the_reference_opens_and_events_are_marked(open_text):
    tab = open_text("Der(y, t) = r\nr = 1\n//@ integrate t = 0 .. 4\n//@ initial y = 0\n//@ when y > 1.5: r = -1\n")
    tab.plotted("layout.shapes.length === 1 && Math.abs(layout.shapes[0].x0 - 1.5) < 1e-6")
    expect(tab.figure.locator(".annotation-text")).to_have_text("y > 1.5")
    expect(tab.page.locator(".events li")).to_have_text("at t = 1.5, y > 1.5: r = -1")
    tab.show("Reference")
    tab.page.get_by_label("Search the reference").fill("case")
    tab.page.get_by_text("case name").click()
    tab.press("Open the example")
    expect(tab.value("q")).to_contain_text(["1000", "5000"])
