from pathlib import Path

from tests.ui.running import ROOT, run, write

SHIPPED = ROOT / "worksheets"


def test_lists_every_example_with_its_title():
    lines = run("examples").lines
    assert {line.split()[0] for line in lines[:-2]} == {path.stem for path in SHIPPED.glob("*.iht")}
    assert any(line.startswith("pin_fin Pin fin") for line in lines)


def test_a_copy_solves():
    assert run("examples", "pin_fin").status == 0
    assert run("pin_fin.iht").status == 0


def test_copies_all_of_them_with_what_they_read():
    assert run("examples", "--to", "new/folder").status == 0
    copied = {path.name: path.read_bytes() for path in Path("new/folder").rglob("*.*")}
    assert copied == {path.name: path.read_bytes() for path in SHIPPED.rglob("*.*") if path.suffix != ".md"}


def test_an_edited_copy_is_replaced_only_by_force():
    edited = write("pin_fin.iht", "my work")
    ran = run("examples", "plane_wall", "pin_fin")
    assert (ran.status, list(Path().iterdir())) == (2, [edited])
    assert edited.read_bytes() == b"my work"
    assert run("examples", "pin_fin", "--force").status == 0
    assert edited.read_bytes() == (SHIPPED / "pin_fin.iht").read_bytes()
    assert run("examples", "pin_fin").status == 0


def test_a_misspelt_name_gets_advice():
    assert "did you mean pin_fin" in run("examples", "pinfin").err
