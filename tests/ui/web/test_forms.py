"""The forms that write directives, in a real browser."""

import math

import pytest
from playwright.sync_api import expect

ROD = "N = 3\nc = 4\nfor i = 1 .. N\n  T[i] = c*i\nend\ntip = T[N]\n"


def test_the_transient_form_writes_and_rewrites_its_directives(open_text):
    sheet = "Der(T, t) = -T/tau\ntau = 10\n"
    tab = open_text(sheet)
    tab.show("Transient")
    for stop in (10, 20):
        tab.fill(to=str(stop), step="5")
        tab.page.get_by_label("Initial T").fill("100")
        tab.press("Integrate")
        tab.expect_text(f"{sheet}\n//@ integrate t = 0 .. {stop} step 5\n//@ initial T = 100\n")
        last = tab.page.locator("#table table").first.locator("tr").last.locator(".number")
        expect(last.first).to_have_text(str(stop))
        assert float(last.last.inner_text()) == pytest.approx(100 * math.exp(-stop / 10), rel=1e-4)
    tab.fill(stop="T < 50")
    tab.press("Integrate")
    expect(tab.editor).to_contain_text("//@ stop T < 50")
    tab.fill(stop="")
    tab.press("Integrate")
    tab.page.get_by_role("button", name="Remove").first.click()
    tab.expect_text(f"{sheet}\n//@ initial T = 100\n")


def test_a_form_keeps_the_unit_that_only_the_line_it_replaces_gave(open_text):
    sheet = "Der(T, t) = -T/tau\ntau = 10 s\n//@ integrate t = "
    tab = open_text(f"{sheet}0 .. 2 min")
    tab.show("Transient")
    expect(tab.page.get_by_role("textbox", name="End, min")).to_have_value("2 min")
    expect(tab.page.get_by_role("textbox", name="Initial T, with its unit")).to_be_visible()
    tab.fill(to="3")
    tab.press("Integrate")
    tab.expect_text(f"{sheet}0 min .. 3 min")

    tab.write("R = 2*L\n//@ explore L = 10 .. 30 mm points 3")
    tab.show("Sweep")
    expect(tab.page.get_by_role("textbox", name="To, mm")).to_have_value("30 mm")
    tab.fill(to="50")
    tab.press("Sweep")
    tab.expect_text("R = 2*L\n//@ explore L = 10 mm .. 50 mm points 3")


def expect_range(tab, *texts):
    for label, text in zip(("From", "To", "Points"), texts, strict=True):
        expect(tab.page.locator("#sweep").get_by_label(label, exact=True)).to_have_value(text)


def test_the_sweep_form_offers_a_range_that_can_be_solved(open_text):
    tab = open_text(ROD + "//@ explore c = 1 .. 3 step 0.5\n")
    tab.show("Sweep")
    expect_range(tab, "1", "3", "5")
    tab.page.get_by_role("combobox", name="Input").select_option("N")
    expect_range(tab, "3", "12", "4")
    tab.press("Sweep")
    expect(tab.status).to_contain_text("variables, 20 rows")


def test_the_forms_start_afresh_with_another_sheet(open_text):
    tab = open_text("Der(T, t) = -k*T\nk = 1\n//@ integrate t = 0 .. 7\n//@ initial T = 1\n")
    tab.show("Transient")
    expect(tab.page.get_by_label("End", exact=True)).to_have_value("7")
    tab.press("New")
    tab.write("Der(y, t) = 1")
    expect(tab.page.get_by_label("Initial y")).to_be_visible()
    expect(tab.page.get_by_label("End", exact=True)).to_have_value("")
    tab.show("Sweep")
    expect(tab.page.get_by_text("Then sweep it here")).to_be_visible()
    tab.write(ROD)
    expect(tab.page.get_by_role("combobox", name="Input")).to_have_value("c")


def test_a_sweep_can_be_a_list_and_a_result_can_be_uncertain(open_text):
    sheet = "a = 2\ny = 3*a\n"
    tab = open_text(sheet)
    tab.show("Uncertainty")
    tab.fill(size="10%")
    tab.press("Set")
    expect(tab.value("y")).to_have_text("6 ± 0.6")
    tab.show("Sweep")
    tab.page.get_by_label("Spacing").select_option("list")
    tab.fill(list="1, 5, 7")
    tab.press("Sweep")
    tab.expect_text(f"{sheet}\n//@ uncertain a = 10%\n//@ explore a = 1, 5, 7\n")
    tab.plotted("data.at(-1).y.join() === '3,15,21' && Math.abs(data[0].y[0] - 2.7) < 1e-6")


def test_the_optimum_form_varies_one_input_or_several(open_text):
    tab = open_text("a = 2\nb = 2\ny = (a - 3)^2 + (b - 1.5)^2 + 1\n")
    tab.show("Optimum")
    tab.page.get_by_label("Goal").select_option("minimize")
    tab.fill(objective="y")
    tab.press("Optimize")
    expect(tab.value("y")).to_have_text("1.25")
    tab.page.get_by_role("combobox", name="Input").select_option("b")
    tab.press("Add")
    expect(tab.value("y")).to_have_text("1")
    expect(tab.editor).to_contain_text("//@ minimize y over a = 1 .. 4, b = 1 .. 4")
    tab.page.get_by_label("Goal").select_option("maximize")
    tab.page.get_by_role("combobox", name="Input").select_option("a")
    tab.press("Optimize")
    expect(tab.editor).to_contain_text("//@ maximize y over")


def test_an_uncertainty_is_offered_in_the_inputs_unit(open_text):
    tab = open_text("T = 100 °C\n")
    tab.show("Uncertainty")
    size = tab.page.get_by_label("Standard uncertainty")
    expect(size).to_have_value("1")
    expect(tab.page.locator("#uncertainty .unit")).to_have_text("°C")
    size.fill("±2")
    tab.press("Set")
    expect(tab.value("T")).to_have_text("100 ± 2")


def test_the_plot_form_redraws_the_first_plot_or_adds_one_and_shows_it(open_text):
    sheet = ROD + "//@ explore c = 1, 2\n"
    tab = open_text(sheet + "//@ plot T\n")
    tab.show("Plot")
    tab.fill(names="tip")
    tab.press("Add")
    tab.plotted("layout.yaxis.title.text === 'tip'")
    tab.fill(names="T[1]")
    tab.press("Draw")
    tab.expect_text(sheet + "//@ plot T[1]\n//@ plot tip\n")
    tab.plotted("layout.yaxis.title.text === 'T[1]'")


def test_a_slider_keeps_the_form_of_its_input_and_an_emissivity_ends_at_one(open_text):
    tab = open_text("D = 5/1000    // diameter, m\neps = 0.8\nT = 27 + 273\ny = D*eps*T\n")
    for name in ("D", "eps", "T"):
        tab.page.get_by_role("slider", name=name, exact=True).press("End")
    tab.expect_text("D = 10/1000   // diameter, m\neps = 1\nT = 54 + 273\ny = D*eps*T\n")
    expect(tab.value("y")).to_have_text("3.27")


def test_arrow_keys_move_along_tabs_and_results(open_text):
    tab = open_text("a = 1\nb = 2*a\nc = 3*a\n")
    tab.page.get_by_role("tab", name="Inputs").press("ArrowRight")
    expect(tab.page.get_by_role("tabpanel", name="Plot")).to_be_visible()
    expect(tab.value("c")).to_have_text("3")
    tab.page.locator("#table").focus()
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        tab.page.keyboard.press(key)
    tab.page.keyboard.insert_text("d = 4")
    tab.expect_text("a = 1\nb = 2*a\nd = 4\n")
