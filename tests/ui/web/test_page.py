"""The editor, the results and the sliders, in a real browser."""

import re

import pytest
from playwright.sync_api import expect

from ihtlike.output.examples import examples

WALL = "q = h*A*(Ts - Tinf)\nq = 500\nh = 25      // coefficient\nA = 0.4\nTinf = 20\n"


def test_type_mend_slide_plot_save_and_reload(open_tab, sheet):
    tab = open_tab()
    page = tab.page
    tab.append(WALL.replace("Tinf)", "Tinf"))
    expect(page.locator(".cm-lint-marker-error")).to_have_count(1)
    page.get_by_role("button", name="line 1").first.click()
    page.keyboard.press("End")
    page.keyboard.type(")")
    expect(tab.value("Ts")).to_have_text("70")
    expect(page.locator(".cm-lint-marker-error, #messages li")).to_have_count(0)

    page.get_by_role("slider", name="h").press("End")
    expect(tab.value("Ts")).to_have_text("45")
    tab.expect_text(WALL.replace("25", "50"))

    tab.show("Sweep")
    page.get_by_role("combobox", name="Input").select_option("h")
    tab.fill(from_="10", to="50", points="5")
    tab.press("Sweep")
    expect(page.locator("#table tbody tr").first.locator(".number")).to_have_text(["10", "145"])
    tab.show("Plot")
    tab.fill(names="Ts", against="h")
    tab.press("Draw")
    tab.plotted("data[0].y[0] === 145")

    page.keyboard.press("ControlOrMeta+s")
    page.keyboard.type(sheet.stem + "\n")
    expect(page.locator("#file-state")).to_have_text("Saved")
    written = WALL.replace("25", "50") + "\n//@ explore h = 10 .. 50 points 5\n//@ plot Ts vs h\n"
    assert sheet.read_text(encoding="utf-8") == written
    page.reload()
    tab.expect_text(written)
    expect(tab.status).to_have_text("Solved: 5 variables, 5 rows")


def test_a_drag_is_solved_on_the_way_and_is_one_step_to_undo(open_text):
    tab = open_text(WALL)
    slider = tab.page.get_by_role("slider", name="h")
    slider.hover()
    box = slider.bounding_box()
    tab.page.mouse.down()
    tab.page.mouse.move(box["x"] + box["width"], box["y"] + 5, steps=5)
    expect(tab.value("Ts")).to_have_text("45")
    tab.page.mouse.up()
    tab.expect_text(WALL.replace("25", "50"))
    tab.editor.press("ControlOrMeta+z")
    tab.expect_text(WALL)
    expect(slider).to_have_value("25")

    tab.page.get_by_label("Value of h").fill("1250")
    tab.page.keyboard.press("Enter")
    tab.expect_text(WALL.replace("25  ", "1250"))
    expect(tab.value("Ts")).to_have_text("21")
    for typed in ("1,5", "5 mm", "abc"):
        tab.page.get_by_label("Value of h").fill(typed)
        tab.page.keyboard.press("Enter")
        expect(tab.notices).to_contain_text(f"h was not changed to “{typed}”")
        expect(tab.page.get_by_label("Value of h")).to_have_value("1250")


def test_a_long_solve_can_be_cancelled_and_the_old_answer_is_not_current(open_text, endless):
    tab = open_text(WALL)
    expect(tab.value("Ts")).to_have_text("70")
    tab.write(endless)
    tab.press("Cancel")
    expect(tab.status).to_have_text("Cancelled")
    expect(tab.page.get_by_text("Out of date")).to_be_visible()
    tab.press("Solve")
    expect(tab.page.get_by_role("progressbar")).to_be_visible()
    # Typing takes over from a solve, with no need to cancel it.
    tab.write(WALL.replace("500", "100"))
    expect(tab.value("Ts")).to_have_text("30")
    expect(tab.page.get_by_text("Out of date")).to_be_hidden()
    tab.append("y = (")
    expect(tab.status).to_have_text("Not solved: 1 error")
    expect(tab.page.get_by_text("Out of date")).to_be_visible()


def test_markup_in_a_sheet_stays_text_and_marks_sit_on_their_letters(open_text):
    markup = "<img src=x onerror=alert(1)></textarea><b>"
    tab = open_text(f"x = 1 // {markup}\n/* 😀 */ y = nosuch(x)\n")
    expect(tab.page.locator(".cm-lintRange").first).to_have_text(re.compile(r"^nosuch(\(x\))?$"))
    tab.write(f"x = 1 // {markup}\n")
    for place in ("#table", "#sliders", "#editor"):
        expect(tab.page.locator(place)).to_contain_text(markup)
    tab.append(f"y = 2*x // {markup}\n//@ explore x = 1, 2")
    expect(tab.figure.locator(".xtitle")).to_have_text(f"x: {markup}")
    expect(tab.page.locator("main img[src=x], #table b, #figure b")).to_have_count(0)


@pytest.mark.usefixtures("emulation")
def test_lines_pasted_from_a_word_processor_are_counted_as_the_messages_count_them(open_tab):
    tab = open_tab()
    tab.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    tab.page.evaluate("text => navigator.clipboard.writeText(text)", "x = 1\vy = 2\u2028z = 3 +* x")
    tab.editor.press("ControlOrMeta+v")
    tab.expect_text("x = 1\ny = 2\nz = 3 +* x")
    expect(tab.page.get_by_role("button", name="line 3")).to_be_visible()


def test_a_long_sheet_puts_only_a_page_of_itself_on_the_screen(open_text):
    tab = open_text("".join(f"x{i} = {i}\n" for i in range(1, 3001)))
    expect(tab.page.locator("#extent")).to_have_text("1 to 200 of 3,000")
    tab.press("Next rows")
    expect(tab.value("x201")).to_have_text("201")
    tab.page.get_by_label("Filter the results").fill("X2999")
    expect(tab.page.locator("#table .number")).to_have_text(["2999"])
    tab.editor.press("ControlOrMeta+End")
    expect(tab.editor).to_contain_text("x3000 = 3000")
    assert tab.editor.locator(".cm-line").count() < 200


def test_examples_the_reference_and_downloads_in_a_narrow_window(open_tab):
    tab, example = open_tab(), examples()[0]
    tab.page.set_viewport_size({"width": 360, "height": 700})
    tab.press("Open")
    tab.page.get_by_label("Search the worksheets").fill(example.title.upper())
    expect(tab.page.locator("#choices .choice:visible")).to_have_count(1)
    for key in ("ArrowDown", "Enter"):
        tab.page.keyboard.press(key)
    expect(tab.page.locator("#file-name")).to_have_text(example.path.name)
    tab.page.reload()
    assert tab.download("Worksheet .iht") == example.path.read_bytes()
    expect(tab.status).to_contain_text("Solved")
    assert tab.page.evaluate("document.documentElement.scrollWidth") <= 360

    tab.write("x = 0.25\ny = ")
    tab.show("Reference")
    tab.page.get_by_label("Search the reference").fill("square root")
    tab.page.get_by_text("sqrt(x)").click()
    tab.press("Insert the call")
    assert b"y,0.5" in tab.download("Table .csv")
    assert tab.download("Worksheet .iht") == b"x = 0.25\ny = sqrt(x)"


def test_a_message_does_not_cover_the_line_being_typed(open_text):
    tab = open_text("".join(f"x{i} = {i}\n" for i in range(60)))
    expect(tab.status).to_contain_text("Solved")
    tab.append("y = Der(x, t)")
    expect(tab.page.locator("#messages .help code").first).to_contain_text("//@ integrate")
    expect(tab.editor.locator(".cm-line").last).to_be_in_viewport(ratio=0.9)


def test_the_editor_can_be_widened_and_stays_so(open_text):
    tab = open_text(WALL)
    divider = tab.page.get_by_role("separator", name="Width of the editor")
    divider.hover()
    tab.page.mouse.down()
    tab.page.mouse.move(1000, 300)
    tab.page.mouse.up()
    tab.page.reload()
    expect(tab.value("Ts")).to_have_text("70")
    assert abs(tab.page.get_by_role("region", name="Editor").bounding_box()["width"] - 1000) < 2


def test_a_refused_download_is_explained_until_the_sheet_changes(open_text):
    tab = open_text(WALL)
    tab.page.get_by_text("Download", exact=True).click()
    tab.press("Plot .png")
    expect(tab.notices).to_contain_text("nothing to draw")
    tab.append("y = 1")
    expect(tab.notices).to_be_empty()


@pytest.mark.usefixtures("emulation")
def test_the_working_follows_the_sheet_and_prints_alone(open_text):
    tab = open_text(WALL.replace("coefficient", "<img src=x>"))
    tab.show("Working")
    steps = tab.page.locator("#steps")
    expect(steps).to_contain_text("= 70")
    expect(steps).to_contain_text("<img src=x>")
    tab.page.get_by_role("slider", name="h").press("End")
    expect(steps).to_contain_text("= 45")
    tab.page.get_by_label("Your name").fill("A Student")
    tab.page.reload()
    tab.show("Working")
    expect(steps).to_contain_text("= 45")
    tab.append("y = (")
    expect(tab.status).to_contain_text("Not solved")
    tab.press("Print")
    expect(tab.notices).to_contain_text("Not printed")
    tab.page.evaluate("dispatchEvent(new Event('beforeprint'))")
    tab.page.emulate_media(media="print")
    expect(tab.page.get_by_text("A Student")).to_be_visible()
    expect(steps).to_be_visible()
    expect(tab.page.locator("#printed")).to_contain_text("Out of date")
    expect(tab.editor).to_be_hidden()


def test_a_change_to_a_file_that_the_sheet_reads_is_followed(open_text, sheet):
    table = sheet.with_suffix(".csv")
    tab = open_text(f'y = INTERPOLATE("{table.name}", 1, 0.5, 2)')
    expect(tab.status).to_contain_text("Not solved")
    table.write_text("0,0\n1,8\n", encoding="utf-8")
    expect(tab.value("y")).to_have_text("4")
