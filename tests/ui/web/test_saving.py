"""Ways to lose work, in a real browser."""

from contextlib import suppress
from pathlib import Path

import pytest
from playwright.sync_api import expect


@pytest.fixture
def tab(open_tab, sheet):
    sheet.write_bytes(b"x = 1 // \xb0C\r\n")
    return open_tab(sheet)


def drafts_of(server):
    for path in Path(server.drafts).rglob("*.json"):
        # The server may be removing it.
        with suppress(FileNotFoundError):
            yield path.read_text(encoding="utf-8")


def expect_saved(tab):
    expect(tab.page.locator("#file-state")).to_have_text("Saved")


def test_unsaved_text_outlasts_a_reload_another_sheet_and_a_closed_tab(tab, open_tab, sheet, server):
    typed = "x = 1 // °C\ny = 2"
    tab.append("y = 2")
    tab.page.reload()
    tab.expect_text(typed)
    tab.press("New")
    tab.append("z = 3")
    tab.expect_text("z = 3")
    tab.page.close()

    open_tab().expect_text("z = 3")
    again = open_tab(sheet)
    again.expect_text(typed)
    assert sheet.read_bytes() == b"x = 1 // \xb0C\r\n"
    again.press("Save")
    expect_saved(again)
    assert sheet.read_bytes() == b"x = 1 // \xb0C\r\ny = 2"
    # Saving one sheet leaves the draft of another.
    assert any("z = 3" in draft for draft in drafts_of(server))


def test_a_change_on_disk_is_followed_unless_there_is_text_to_lose(tab, sheet):
    sheet.write_bytes(b"x = 5\n")
    expect(tab.value("x")).to_have_text("5")
    expect(tab.notices).to_contain_text("was reloaded")
    tab.append("y = 2")
    sheet.write_bytes(b"x = 6\n")
    expect(tab.notices).to_contain_text("has changed on disk")
    tab.page.reload()
    tab.press("Use the disk's")
    tab.expect_text("x = 6\n")
    tab.press("Open")
    tab.page.get_by_role("button", name="replaced").click()
    tab.expect_text("x = 5\ny = 2")
    assert sheet.read_bytes() == b"x = 6\n"


def test_two_tabs_keep_their_own_text_and_neither_saves_over_the_other(tab, open_tab, sheet):
    tab.append("a = 1")
    other = open_tab(sheet)
    other.append("b = 2")
    for each, typed in ((tab, "a = 1"), (other, "b = 2")):
        each.page.reload()
        each.expect_text(f"x = 1 // °C\n{typed}")
    tab.press("Save")
    expect_saved(tab)
    other.press("Save")
    expect(other.notices).to_contain_text("changed on disk")
    assert sheet.read_bytes().endswith(b"a = 1")

    other.press("Save mine")
    expect_saved(other)
    assert sheet.read_bytes().endswith(b"b = 2")
    other.press("Open")
    other.page.get_by_role("button", name="replaced").click()
    other.expect_text("x = 1 // °C\na = 1")


def test_save_as_never_replaces_a_file(tab, sheet):
    tab.press("New")
    tab.append("y = 2")
    tab.press("Save")
    tab.page.keyboard.type(sheet.name + "\n")
    expect(tab.page.get_by_role("dialog")).to_contain_text("already exists")
    assert sheet.read_bytes() == b"x = 1 // \xb0C\r\n"


def test_a_deleted_file_can_be_saved_again(tab, sheet):
    sheet.unlink()
    expect(tab.notices).to_contain_text("no longer on disk")
    tab.press("Save")
    expect_saved(tab)
    assert sheet.read_text(encoding="utf-8") == "x = 1 // °C\n"
    sheet.write_bytes(b"PK\x03\x04\0\0")
    expect(tab.notices).to_contain_text("not a text file")
    expect(tab.page.locator("#file-state")).to_have_text("Unsaved")


def test_text_that_cannot_be_kept_is_not_dropped_unasked(tab):
    tab.page.route("**/keep", lambda route: route.fulfill(status=422, json={"problem": "the disk is full"}))
    tab.page.evaluate("() => { Storage.prototype.setItem = () => { throw new DOMException('full'); }; }")
    tab.append("y = 2")
    expect(tab.page.locator("#file-state")).to_contain_text("no copy could be kept")
    # Playwright says no to the question.
    tab.press("New")
    tab.expect_text("x = 1 // °C\ny = 2")


def test_unsaved_text_outlasts_the_server_on_any_port(open_tab, start_server, tmp_path):
    first = start_server(tmp_path, "new.iht")
    tab = open_tab(at=first)
    tab.append("x = 1")
    tab.page.wait_for_function("() => localStorage.length === 0")
    first.stop()

    elsewhere = start_server(tmp_path, "new.iht", "--port", "0")
    assert elsewhere.port != first.port
    open_tab(at=elsewhere).expect_text("x = 1")

    # The old tab is still open, as it would be. What is typed in it now is kept for its own port.
    tab.append("2")
    expect(tab.notices).to_contain_text(f"--port {first.port}")
    again = open_tab(at=start_server(tmp_path, "new.iht", "--port", str(first.port)))
    again.expect_text("x = 12")
    again.press("Save")
    expect_saved(again)
    assert (tmp_path / "new.iht").read_bytes() == b"x = 12"


def test_drafts_that_an_earlier_release_left_in_the_browser_are_carried_over(tab, server, sheet):
    draft = {
        "path": "old.iht",
        "name": "old.iht",
        "version": None,
        "text": "k = 7",
        "root": str(server.root),
        "time": 1,
    }
    key = "ihtlike-draft:0b0e8c1e-5a43-4f0b-9d53-3c1f6f0f8a11"
    tab.page.evaluate("([key, draft]) => localStorage.setItem(key, JSON.stringify(draft))", [key, draft])
    tab.page.reload()
    tab.page.wait_for_function("() => localStorage.length === 0")
    assert [kept["text"] for kept in server.ask("drafts")[1]] == ["k = 7"]
    tab.press("Open")
    tab.page.get_by_role("button", name="old.iht").click()
    tab.expect_text("k = 7")


def test_text_typed_before_the_file_arrives_goes_after_it(tab):
    held = []
    tab.page.route("**/start", lambda route: held.append(route))
    with tab.page.expect_request("**/start"):
        tab.page.reload()
    tab.page.keyboard.type("y = 2")
    held[0].continue_()
    tab.expect_text("x = 1 // °C\ny = 2")
