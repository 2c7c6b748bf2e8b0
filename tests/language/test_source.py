"""Files as editors save them, and files that are not worksheets."""

import io
import random
import zipfile

import pytest

import ihtlike

SHEET = "// Wall at 20 °C\nµ = 2 // viscosity\nq’ = 3×µ²\n\nT = 10 – q'"
VALUES = {"μ": 2, "q'": 12, "T": -2}


def saved(folder, data):
    (folder / "sheet.iht").write_bytes(data)
    return folder / "sheet.iht"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]
)
@pytest.mark.parametrize("ending", ["", "\r\n\x1a", "\n\0\0\0\0"])
def test_encodings(tmp_path, encoding, ending):
    assert dict(ihtlike.load(saved(tmp_path, (SHEET + ending).encode(encoding))).solve()) == VALUES


def test_a_utf8_file_with_a_line_added_in_windows_1252(tmp_path):
    data = SHEET.encode() + "\nz = 2 × µ // °C".encode("cp1252")
    assert dict(ihtlike.load(saved(tmp_path, data)).solve()) == VALUES | {"z": 4}


@pytest.mark.parametrize("end", ["\r\n", "\r", "\r\r\n", "\u2028", "\u2029", "\v", "\x85", "\n\f"])
def test_line_ends_and_a_mark_in_text_from_python(refusal, end):
    assert dict(ihtlike.solve("\ufeff" + SHEET.replace("\n", end))) == VALUES
    message = refusal(f"\ufeffa = 1 // one{end}{end}b = 2x")
    assert (message.line, message.spans[0].source_line.strip()) == (3, "b = 2x")
    assert refusal(f"\ufeffb = 2x{end}").column == 6


def zipped(member):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        archive.writestr(member, "x = 1")
    return data.getvalue()


OTHER_FILES = {
    "PDF": b"%PDF-1.7\nx = 1\n",
    "RTF": rb"{\rtf1\ansi x = 1\par}",
    "a Word document": zipped("word/document.xml"),
    "Excel": zipped("xl/workbook.xml"),
    "Office": bytes.fromhex("d0cf11e0a1b11ae1") + bytes(100),
    "image": b"\x89PNG\r\n\x1a\n",
    "HTML": b"<!DOCTYPE html>\n<p>x = 1</p>",
    "binary": random.Random(1).randbytes(2000),
    "binary file": random.Random(1).randbytes(2000).replace(b"\0", b""),
}


@pytest.mark.parametrize("kind", OTHER_FILES)
def test_another_kind_of_file_is_named(refusal, tmp_path, kind):
    message = refusal(saved(tmp_path, OTHER_FILES[kind]))
    assert message.code == "not-text"
    assert kind in message.text
    assert "sheet.iht" in message.text


def test_files_with_nothing_to_read(refusal, tmp_path):
    assert "none.iht" in refusal(tmp_path / "none.iht").text
    assert "is a folder" in refusal(tmp_path).text
    for data in (b"", b"\xef\xbb\xbf", b"\xff\xfe", b"\n// nothing\n"):
        assert refusal(saved(tmp_path, data)).code == "empty"


def test_control_characters_in_a_comment_are_harmless(refusal, tmp_path):
    controls = "\x1b[2J\x1b]0;title\x07\x00\x08\x9b\u202e"
    assert ihtlike.load(saved(tmp_path, f"a = 1 // {controls}".encode())).solve()["a"] == 1
    for sheet in (f"a = 2x // {controls}", f"a = {controls}", f'//@ include "{controls}"'):
        assert str(refusal(sheet)).replace("\n", "").isprintable()
