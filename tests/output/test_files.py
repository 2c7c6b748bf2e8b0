import csv
import io
import json
import os
import re
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.escape import unescape

import ihtlike
from ihtlike.output import xlsx_file
from ihtlike.output.files import render
from ihtlike.output.saving import write_atomically
from ihtlike.solution import results_of

FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(1)", '=HYPERLINK("x")']


def rendered(text, suffix, **options):
    return render(results_of(ihtlike.solve(text, **options)), suffix)


def csv_rows(text, **options):
    return list(csv.reader(rendered(text, ".csv", **options).decode("utf-8").splitlines()))


def workbook(text, **options):
    return openpyxl.load_workbook(io.BytesIO(rendered(text, ".xlsx", **options)))


def test_every_format_holds_a_large_array_whole_and_exactly():
    text = "for i = 1 .. 30, j = -1 .. i\n T[i,j] = j/(7*i)\nend"
    exact = {f"T[{i},{j}]": j / (7 * i) for i in range(1, 31) for j in range(-1, i + 1)}
    assert json.loads(rendered(text, ".json"))["values"] == exact
    assert {name: float(value) for name, value, _ in csv_rows(text)[1:]} == exact
    assert {name: value for name, value, _ in list(workbook(text).active.values)[1:]} == exact


@pytest.mark.parametrize(("suffix", "read"), [(".csv", pd.read_csv), (".xlsx", pd.read_excel)])
def test_a_study_has_a_row_for_each_point_and_its_axes_first(suffix, read):
    frame = read(io.BytesIO(rendered("a = x*y", suffix, explore=["y = 1, 2", "x = 3, 4"])))
    assert list(frame) == ["y", "x", "a"]
    assert frame.to_numpy().tolist() == [[1, 3, 3], [1, 4, 4], [2, 3, 6], [2, 4, 8]]


@pytest.mark.parametrize("comment", FORMULAS)
def test_a_comment_never_becomes_a_formula(comment):
    assert csv_rows(f"x = -1 // {comment}")[1] == ["x", "-1.0", "'" + comment]
    assert csv_rows(f"x = -1 // a;{comment}")[1][2] == "a;'" + comment
    cell = workbook(f"x = -1 // {comment}").active["C2"]
    assert (cell.data_type, cell.value) == ("s", comment)


def test_a_workbook_keeps_markup_as_text_and_carries_the_warnings():
    book = workbook("x^2 - 4*x + 3 = 0 // <b> & \x07 °C")
    assert book["Results"]["C2"].value.split() == ["<b>", "&", "°C"]
    assert list(book["Messages"].values)[1][:2] == ("warning", 1)


@pytest.mark.parametrize("comment", ["_x0041_", "<r>a</r>", "<r>a & b</r>", "W/m·K"])
def test_a_workbook_does_not_take_a_comment_for_its_own_codes(comment):
    # Excel undoes the format's escapes, which openpyxl leaves to its caller.
    assert unescape(workbook(f"x = 1 // {comment}").active["C2"].value) == comment


def test_every_cell_of_a_workbook_states_its_place():
    page = zipfile.ZipFile(io.BytesIO(rendered("x = 1\ny = 2 // m", ".xlsx"))).read("xl/worksheets/sheet1.xml")
    places = re.findall(r'<c\b(?: r="(\w+)")?', page.decode())
    assert places == ["A1", "B1", "C1", "A2", "B2", "A3", "B3", "C3"]


def test_a_table_too_large_for_one_sheet_goes_on_in_the_next(monkeypatch):
    monkeypatch.setattr(xlsx_file, "MOST_ROWS", 2)
    monkeypatch.setattr(xlsx_file, "MOST_COLUMNS", 2)
    book = workbook("y = 2*x\nz = 3*x // thrice", explore="x = 1, 2, 3")
    assert {sheet.title: list(sheet.values) for sheet in book} == {
        "Results": [("x", "y"), (1, 2), (2, 4)],
        "Results 2": [("z",), (3,), (6,)],
        "Results 3": [("x", "y"), (3, 6)],
        "Results 4": [("z",), (9,)],
        "Variables": [("name", "description"), ("z", "thrice")],
    }


def test_a_write_that_fails_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def run_out_of_space(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "out.csv"
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", run_out_of_space)
    with pytest.raises(ihtlike.WorksheetError, match="no space left"):
        write_atomically(path, b"new")
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == {path: b"old"}


def test_a_file_that_is_open_elsewhere_is_to_be_closed(tmp_path, monkeypatch):
    def refuse_as_windows_does(*_):
        raise PermissionError(13, "Access is denied")

    path = tmp_path / "out.xlsx"
    path.write_bytes(b"old")
    monkeypatch.setattr(Path, "replace", refuse_as_windows_does)
    with pytest.raises(ihtlike.WorksheetError, match=r"open in another program\s+help: close it"):
        write_atomically(path, b"new")
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == {path: b"old"}


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX links and permissions")
def test_a_write_follows_a_link_and_keeps_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(mode=0o600)
    link.symlink_to(target)
    write_atomically(link, b"new")
    assert (link.is_symlink(), target.read_bytes(), target.stat().st_mode & 0o777) == (True, b"new", 0o600)
