import codecs

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ihtlike import WorksheetError
from ihtlike.language.decoding import to_text
from ihtlike.ui.web.file_format import editable, in_format_of
from ihtlike.ui.web.folder import MOST_BYTES, Folder


@pytest.fixture
def root(tmp_path):
    (tmp_path / "root").mkdir()
    (tmp_path / "secret.iht").write_text("x = 1", encoding="utf-8")
    return tmp_path / "root"


def edit(root, data, old, new):
    (root / "a.iht").write_bytes(data)
    folder = Folder(root)
    stored = folder.read("a.iht")
    assert old in stored.text
    return folder.save("a.iht", stored.text.replace(old, new), stored.version)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [(b"", "utf-8"), (codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_BE, "utf-16-be"), (b"", "cp1252")],
)
def test_a_file_keeps_its_encoding_and_line_endings(root, mark, encoding, ending):
    def encoded(text):
        return mark + text.replace("\n", ending).encode(encoding)

    edit(root, encoded("T = 20 // °C\nk = 1 // W/m·K\n"), "k = 1", "A = 2 // m²\nk = 3")
    assert (root / "a.iht").read_bytes() == encoded("T = 20 // °C\nA = 2 // m²\nk = 3 // W/m·K\n")
    assert [file.name for file in root.iterdir()] == ["a.iht"]


def test_mixed_line_endings_stay_as_they_were(root):
    edit(root, b"a = 1\r\nb = 2\nc = 3\r\n", "c = 3", "c = 4")
    assert (root / "a.iht").read_bytes() == b"a = 1\r\nb = 2\nc = 4\r\n"


@pytest.mark.parametrize(
    "line",
    [
        "// 熱伝導率、壁の厚さ".encode("shift_jis"),
        "// теплопроводность стенки".encode("cp1251"),
        b"// \x81\x8d\xb0",
    ],
)
def test_comments_in_any_old_encoding_keep_their_bytes(root, line):
    edit(root, line + b"\r\nk = 1 " + line + b"\r\n", "k = 1", "k = 25")
    assert (root / "a.iht").read_bytes() == line + b"\r\nk = 25 " + line + b"\r\n"


def test_the_old_file_is_kept_when_its_encoding_cannot_hold_the_text(root):
    old = "T = 20 // °C\n".encode("cp1252")
    (root / "a.iht.1.bak").write_bytes(b"earlier")
    saved = edit(root, old, "T", "ΔT")
    assert (root / "a.iht").read_text(encoding="utf-8") == "ΔT = 20 // °C\n"
    assert (root / "a.iht.1.bak").read_bytes() == b"earlier"
    assert (root / "a.iht.2.bak").read_bytes() == old
    assert "a.iht.2.bak" in saved.note


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.lists(st.sampled_from([b"a", b"\r", b"\n", b"\xb0", b"\xc3", b"\x81", b"\xc2\xb0"])), st.text("a\n°ÃΔ\ufffd"))
def test_what_is_saved_reads_back_as_it_was_typed(parts, text):
    data, _ = in_format_of(b"".join(parts), text)
    assert editable(to_text(data)) == text


def test_text_that_could_not_be_opened_again_is_not_saved(root):
    with pytest.raises(WorksheetError, match="could not be opened again"):
        edit(root, b"x = 1", "x", "%PDF-1.7 x")
    assert (root / "a.iht").read_bytes() == b"x = 1"


def test_only_the_version_that_was_read_is_written_over(root):
    folder = Folder(root)
    first = folder.save("a.iht", "x = 1", None)
    folder.save("a.iht", "x = 2", first.version)
    with pytest.raises(WorksheetError, match="changed on disk"):
        folder.save("a.iht", "x = 3", first.version)
    with pytest.raises(WorksheetError, match="already exists"):
        folder.save("a.iht", "x = 3", None)
    assert (root / "a.iht").read_bytes() == b"x = 2"


@pytest.mark.parametrize(
    "path", ["../secret.iht", "{outside}/secret.iht", "file.iht", "up/secret.iht", "dangling.iht", "loop/../file.iht"]
)
def test_nothing_outside_the_root_is_read_or_written(root, path):
    try:
        for name, target in {
            "file.iht": "../secret.iht",
            "up": "..",
            "dangling.iht": "../b.iht",
            "loop": "loop",
        }.items():
            (root / name).symlink_to(target)
    except OSError:
        pytest.skip("this user cannot make links")
    folder, path = Folder(root), path.format(outside=root.parent)
    for attempt in (lambda: folder.read(path), lambda: folder.save(path, "x = 2", None)):
        with pytest.raises(WorksheetError, match="outside"):
            attempt()
    assert sorted(file.name for file in root.parent.iterdir()) == ["root", "secret.iht"]
    assert folder.worksheets() == []


@pytest.mark.parametrize(
    "path", ["", ".", ".bashrc", "run.py", "a\0.iht", "\ud800.iht", "a" * 5000 + ".iht", "no/a.iht"], ids=len
)
def test_a_bad_name_is_refused(root, path):
    with pytest.raises(WorksheetError):
        Folder(root).save(path, "x = 1", None)
    assert not list(root.iterdir())


def test_the_file_that_was_named_may_have_any_suffix(root):
    (root / "old.msm").write_bytes(b"x = 1")
    (root / "week 2").mkdir()
    for name in ("b10.iht", "b2.iht", "week 2/a.iht", "notes.md"):
        (root / name).touch()
    folder = Folder(root / "old.msm")
    assert folder.read("old.msm").text == "x = 1"
    assert folder.worksheets() == ["old.msm", "b2.iht", "b10.iht", "week 2/a.iht"]


@pytest.mark.parametrize(
    ("data", "reason"), [(b"\0\1\2", "not a text file"), (b" " * (MOST_BYTES + 1), "too large")], ids=len
)
def test_a_file_that_cannot_be_edited_is_refused_at_the_start(root, data, reason):
    (root / "a.iht").write_bytes(data)
    with pytest.raises(WorksheetError, match=reason):
        Folder(root / "a.iht")
