"""Measured data that is pasted, chosen or dropped."""

import base64
import io

import openpyxl
import pytest
from playwright.sync_api import expect

from ihtlike.ui.web.folder import MOST_ADDED_BYTES, MOST_BYTES

LINE = "y = a*x\na = 1\nx = 1\n"
DROP = """([name, text, times]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text.repeat(times)], name));
  const drop = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
  document.querySelector(".cm-content").dispatchEvent(drop);
}"""
LONG_PASTE = """size => {
  const paste = new Event("paste", { bubbles: true, cancelable: true });
  paste.clipboardData = { getData: () => "1\\t2\\n".repeat(size / 4) };
  document.querySelector(".cm-content").dispatchEvent(paste);
}"""


def fit(tab):
    tab.press("Fit to it")
    tab.fill(constants="a")
    tab.press("Fit")


def test_cells_pasted_from_the_clipboard_become_a_table_that_can_be_fitted(open_text):
    tab = open_text(LINE)
    tab.page.set_viewport_size({"width": 375, "height": 700})
    tab.editor.press("ControlOrMeta+End")
    tab.paste("<table><tr><td>x<td>y<tr><td>1<td>3<tr><td>2<td>6<tr><td>4<td>12</table>")
    tab.expect_text(f"{LINE}table data\nx\ty\n1\t3\n2\t6\n4\t12\nend\n")
    fit(tab)
    expect(tab.value("a")).to_have_text("3")
    expect(tab.page.locator("#table th").first).to_have_text("a")

    # A whole table that is copied from a sheet is one already.
    tab.editor.press("ControlOrMeta+a")
    tab.paste("<pre>table t\nx\ty\n1\t2\n2\t3\n3\t4\nend</pre>")
    expect(tab.editor.locator(".cm-line").first).to_have_text("table t")

    tab.editor.press("ControlOrMeta+a")
    tab.paste("<table><tr><td>k<td>14<td>W/m.K<td>steel<tr><td>N<td>3<td>-<td>layers</table>")
    tab.expect_text("k = 14 W/m.K  // steel\nN = 3  // layers\n")

    tab.paste("<table><tr><td>N<tr><td>1<tr><td>2</table>")
    expect(tab.notices).to_contain_text("The cells are now the table")
    tab.write(LINE)
    expect(tab.notices).to_be_empty()

    tab.page.evaluate(LONG_PASTE, MOST_BYTES)
    expect(tab.notices).to_contain_text("Nothing was pasted, since a sheet can be up to 5 MB")


def test_a_file_is_chosen_or_dropped_and_replaces_none_unasked(open_text, sheet):
    tab, book, content = open_text(LINE), openpyxl.Workbook(), io.BytesIO()
    for row in (["x", "y"], [1, 5], [2, 10]):
        book.active.append(row)
    book.save(content)
    tab.page.get_by_label("Data file").set_input_files(
        {"name": "book.xlsx", "mimeType": "application/octet-stream", "buffer": content.getvalue()}
    )
    fit(tab)
    expect(tab.value("a")).to_have_text("5")

    there = sheet.with_name("runs.csv")
    there.write_text("x,y\n1,1\n", encoding="utf-8")
    tab.page.evaluate(DROP, ["runs.csv", "x,y\n1,2\n3,6\n", 1])
    tab.press("Keep both")
    fit(tab)
    expect(tab.value("a")).to_have_text("2")
    assert there.read_text(encoding="utf-8") == "x,y\n1,1\n"
    tab.page.evaluate(DROP, ["runs.csv", "x,y\n7,7\n", 1])
    tab.press("Replace it")
    expect(tab.notices).to_contain_text("runs.csv is now beside the sheet")
    assert there.read_text(encoding="utf-8") == "x,y\n7,7\n"

    tab.page.evaluate(DROP, ["large.csv", "1", MOST_ADDED_BYTES + 1])
    expect(tab.notices).to_contain_text("large.csv was not added: it is over 10 MB")


@pytest.mark.parametrize(
    ("name", "size", "problem"),
    [
        ("../up.csv", 1, "could not name"),
        (".hidden.csv", 1, "could not name"),
        ("a.iht", 1, "ends in one of"),
        ("script.py", 1, "ends in one of"),
        ("large.csv", MOST_ADDED_BYTES + 1, "over 10 MB"),
    ],
)
def test_the_server_adds_only_data_files_of_a_fair_size_beside_the_sheet(server, name, size, problem):
    status, reply = server.ask("add", name=name, content=base64.b64encode(b"1" * size).decode())
    assert (status, problem in reply["problem"]) == (422, True)
    assert not (server.root / name).exists()


def test_nothing_outside_the_root_is_written_or_looked_at(server):
    outside = server.root.parent / "outside.csv"
    outside.write_text("kept", encoding="utf-8")
    (server.root / "link.csv").symlink_to(outside)
    for route, fields in [
        ("add", {"name": "link.csv", "content": "MQ==", "ifTaken": "replace"}),
        ("add", {"path": "../a.iht", "name": "outside.csv", "content": "MQ==", "ifTaken": "replace"}),
        ("data", {"path": "../a.iht"}),
        ("stamps", {"names": ["../outside.csv"]}),
    ]:
        assert "outside the workspace" in server.ask(route, **fields)[1]["problem"]
    assert outside.read_text(encoding="utf-8") == "kept"
