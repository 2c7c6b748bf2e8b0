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
        for label, text in {"Stop": str(stop), "Output step": "5", "Initial T": "100"}.items():
            tab.page.get_by_label(label).fill(text)
        tab.press("Integrate")
        expect(tab.editor).to_have_value(f"{sheet}\n//@ integrate t = 0 .. {stop} step 5\n//@ initial T = 100\n")
        last = tab.page.locator("#table table").first.locator("tr").last.locator(".number")
        expect(last.first).to_have_text(str(stop))
        assert float(last.last.inner_text()) == pytest.approx(100 * math.exp(-stop / 10), rel=1e-4)
    tab.page.get_by_role("button", name="Remove").first.click()
    expect(tab.editor).to_have_value(f"{sheet}\n//@ initial T = 100\n")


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
    expect(tab.page.get_by_label("Stop")).to_have_value("7")
    tab.press("New")
    tab.editor.fill("Der(y, t) = 1")
    expect(tab.page.get_by_label("Initial y")).to_be_visible()
    expect(tab.page.get_by_label("Stop")).to_have_value("")
    tab.show("Sweep")
    expect(tab.page.get_by_text("Give the sheet an input")).to_be_visible()
    tab.editor.fill(ROD)
    expect(tab.page.get_by_role("combobox", name="Input")).to_have_value("c")


def test_the_plot_form_redraws_the_first_plot_or_adds_one_and_shows_it(open_text):
    sheet = ROD + "//@ explore c = 1, 2\n"
    tab = open_text(sheet + "//@ plot T\n")
    tab.show("Plot")
    figures = tab.page.locator("#figure img")
    expect(figures).to_have_count(1)
    tab.page.get_by_role("combobox", name="Plot").fill("tip")
    tab.press("Add")
    expect(figures.nth(1)).to_be_in_viewport(ratio=0.9)
    tab.page.get_by_role("combobox", name="Plot").fill("T[1]")
    tab.press("Draw")
    expect(tab.editor).to_have_value(sheet + "//@ plot T[1]\n//@ plot tip\n")
    expect(figures.first).to_be_in_viewport(ratio=0.9)
