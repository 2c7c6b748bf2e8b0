"""What the editor adds to the text, in a real browser."""

from playwright.sync_api import expect

from ihtlike.library.whole_models import whole_models

WALL = "q = h*A*(Ts - Tinf)  // heat rate, W\nq = 500\nh = 25  // film, W/m²·K\nA = 2/5\nTinf = 20\n"


def test_completion_never_takes_the_enter_key_unasked(open_text):
    tab = open_text("Tinf = 16 // air\n")
    tab.append("y = ")
    tab.complete("sq", "sqrt")
    expect(tab.page.locator("#signature")).to_contain_text("sqrt(x)")
    tab.complete("Tin", "Tinfair")
    tab.append("\n2 = Tin")
    expect(tab.page.get_by_role("option", name="Tinf")).to_be_visible()
    tab.complete("\n//@gu", "guess")
    tab.complete("\nh = 5 W/m2.", "W/m²·K")
    tab.complete("\nTs = 80 C", "°C")
    tab.complete("\nz = sq", "sqrt")
    tab.page.keyboard.type("(1 + 2))*3")
    tab.expect_text(
        "Tinf = 16 // air\ny = sqrt(Tinf)\n2 = Tin\n//@ guess \nh = 5 W/m²·K\nTs = 80 °C\nz = sqrt((1 + 2))*3"
    )


def test_the_names_of_materials_and_fluids_are_offered(open_text):
    tab = open_text("T = 300\n")
    tab.append('k = k_T("Copp')
    expect(tab.page.get_by_role("option", name="Copper", exact=True)).to_be_visible()
    tab.append('er", T) + k_T("Nitrog')
    expect(tab.page.get_by_role("option", name="Nitrogen", exact=True)).to_be_visible()


def test_values_stand_beside_their_lines_and_under_the_pointer(open_text):
    tab = open_text(WALL)
    expect(tab.page.locator("#editor .value")).to_have_text(["Ts70", "A0.4"])
    line = tab.editor.locator(".cm-line").first.bounding_box()
    assert abs(tab.page.locator("#editor .value").first.bounding_box()["y"] - line["y"]) < 3
    tab.editor.locator(".cm-line").nth(2).hover(position={"x": 7, "y": 10})
    expect(tab.page.locator(".described code")).to_have_text("h = 25 W/m²·K")
    tab.page.set_viewport_size({"width": 360, "height": 700})
    expect(tab.page.locator("#editor .value span:visible")).to_have_text(["Ts"])


def test_a_variable_is_renamed_in_one_step(open_text):
    tab = open_text(WALL)
    tab.editor.press("F2")
    tab.page.keyboard.type("h\n")
    expect(tab.page.get_by_role("dialog")).to_contain_text("the sheet has a h already")
    tab.page.get_by_label("New name").fill("rate")
    tab.page.keyboard.press("Enter")
    tab.expect_text(WALL.replace("q", "rate"))
    tab.editor.press("ControlOrMeta+z")
    tab.expect_text(WALL)


def test_text_is_found_by_its_case_and_swapped_and_that_is_undone(open_text):
    tab = open_text(WALL + "tinf = 1")
    tab.press("Find")
    tab.page.keyboard.type("Tinf")
    tab.page.get_by_label("Replace").press_sequentially("Tair")
    tab.press("replace all")
    tab.expect_text(WALL.replace("Tinf", "Tair") + "tinf = 1")
    tab.page.keyboard.press("ControlOrMeta+z")
    tab.expect_text(WALL + "tinf = 1")
    tab.press("Redo")
    tab.expect_text(WALL.replace("Tinf", "Tair") + "tinf = 1")


def test_lines_are_switched_off_and_on_with_a_key(open_text):
    sheet = "x = 1\n\n  y = 2 // two\n//@ guess y = 1\nz = 3"
    tab = open_text(sheet)
    for keys in ("ControlOrMeta+Home", *["Shift+ArrowDown"] * 4, "ControlOrMeta+/"):
        tab.editor.press(keys)
    tab.expect_text("// x = 1\n\n//   y = 2 // two\n// //@ guess y = 1\nz = 3")
    expect(tab.status).to_contain_text("Solved: 1 variable")
    tab.editor.press("ControlOrMeta+/")
    tab.expect_text(sheet)


def test_whole_models_are_found_and_a_second_clashes_with_nothing(open_text):
    tab, model = open_text(""), next(model for model in whole_models() if model.name == "flat_plate")
    tab.show("Reference")
    search = tab.page.get_by_label("Search the reference")
    search.fill("air properties")
    expect(tab.page.locator("#reference")).to_contain_text("k_T(")
    search.fill(model.title)
    tab.page.get_by_text(model.title, exact=True).click()
    for _ in range(2):
        tab.press("Insert the model")
        expect(tab.editor).to_contain_text("Tinf")
    tab.show("Results")
    expect(tab.value("flat_plate1.q")).to_have_text(tab.value("q").inner_text())
    expect(tab.page.locator("#messages .error")).to_have_count(0)
