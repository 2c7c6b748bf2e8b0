"""One table gives the same numbers in each form that people save or paste, or else a message that names the cell."""

import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pytest
import xlsxwriter

import ihtlike
from ihtlike import limits
from ihtlike.library.tables.headings import Heading
from ihtlike.library.tables.opening import open_table
from ihtlike.messages import Span, WorksheetError

AT = Span("sheet.iht", 1, 1, 1, "x")


@pytest.fixture
def table(tmp_path):
    def opened(content, name="log.csv"):
        if isinstance(content, str):
            (tmp_path / name).write_text(content, encoding="utf-8")
        elif content is not None:
            (tmp_path / name.partition("#")[0]).write_bytes(content)
        return open_table(name, tmp_path, tmp_path, AT)

    return opened


def read(table, heading, has_units=True):
    return table.column(table.column_headed(heading, AT), AT, has_units=has_units)


def workbook(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title.replace("_", " "))
        for row in rows:
            sheet.append(row)
    if change:
        change(book.worksheets[0])
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "T [°C]\n20.5\n1200\n-3",
        "Oven test\n\nT (°C)\n20,5\n".replace(",", ".") + "1200\n-3\nLogged by the night shift",
        "run,T / °C\nfirst,20.5\nsecond run,1200\n3rd,-3",
        'run;"T, °C"\nrun 1;20,5\nrun 2;1.200\nrun 3;−3',
        "size\tT in °C\n2 in\t20.5\n1 1/4 in\t1200\nsch 40\t-3",
        "size      T °C\n2 in      20.5\n1 1/4 in  1200\n3 in      -3",
        'size T(°C)\n"2 in" 20.5\n"3 in" 1200\n"4 in" -3',
        "t T / °C\n0 20.5\n1 1200\n2 -3",
        "Logger,TC-08\nRate,10\n\nrun,T/°C\na,20.5\nb,1200\nc,-3",
        "Channels,4,2\nDate:,2024-01-05\nt,T,P\ns,°C,bar\n0,20.5,1\n1,1200,1\n2,-3,1",
        "t,T,P\n[s],[°C],[gauge]\n0,20.5,1\n1,1200,1\n2,-3,1\nTotal,1217.5,3",
        "t [s],Temperatures [°C],\n,Tin,T\n0,1,20.5\n1,1,1200\n2,1,-3",
        ",Hot,,Cold,\nt,T,m,Tc,mc\ns,°C,kg/s,°C,kg/s\n0,20.5,1,1,1\n1,1200,1,1,1\n2,-3,1,1,1",
        't,"T\n[°C]",note\n0,20.5,"two\nlines, 7"\n1,1200,"\n2,-3,"',
        "t [min], T [°C]\n0, 20.5\n1, 1200\n2, -3",
        "Test of pump 3\nT [°C]\n20.5\n1200\n-3",
        "Test of pump 3\nt T [°C]\n0 20.5\n1 1200\n2 -3",
        "T [°C];\n20,5;\n1200;\n-3,0;",
        "note | T [°C] | t\nok | 20.5 | 0\n | 1200 | 1\nok | -3 | 2",
        "date time T [°C]\n2024-01-05 09:00 20.5\n2024-01-05 09:01 1200\n2024-01-05 09:02 -3",
        "t,T\n0,20.5 °C\n1,1200 °C\n2,-3 °C",
        "```\nt,T（°C）\n0,２０.５\n1,1200\n2,-3\n```",
        "t T[°C]\n--- -----\n0 20.5\n1 1200\n2 -3\n=========",
        "t,T [°C],Q\n0,20.5\n1,1200\n2,-3,7",
        "t,T [°C]\n0,2.05×10^1\n1,1.2 x 10³\n2,-30·10⁻¹",
        "run,T [°C]\na,20.5\nb,1200\nc,-3\nMin,-3\nAverage,405.8\nStd. Dev.,688\nMax,1200",
        "load,T [°C]\nMin,20.5\nAverage,1200\nMax,-3",
        "load,T [°C]\nRated,20.5\nMin,1200\nMax,-3",
        "t,T (oC)\n0,20 1/2\n1,1200\n2,-3",
        'Plot Title: 7\n"#","T, °C (LGR S/N: 7)"\n1,20.5\n2,1200\n3,-3',
        "TOA5,Roof,CR1000\nTIMESTAMP,RECORD,T\nTS,RN,Deg C\n,,Avg\n09:00,0,20.5\n09:01,1,1200\n09:02,2,-3",
    ],
)
def test_forms_of_text(table, text):
    column = read(table(text), "T")
    assert column.in_si == pytest.approx([293.65, 1473.15, 270.15])
    assert all(message.severity == "note" for message in column.messages)


@pytest.mark.parametrize(
    ("text", "name", "unit", "factor"),
    [
        ("k / W/(m K)", "k", "W/(m K)", ""),
        ("k / (W/m K)", "k", "W/m K", ""),
        ("k (W/(m K))", "k", "W/(m K)", ""),
        ("mdot kg/s", "mdot", "kg/s", ""),
        ("t/min", "t", "min", ""),
        ("T in (°C)", "T in", "°C", ""),
        ("T in", "T in", "", ""),
        ("x/L", "x/L", "", ""),
        ("Tank A", "Tank A", "", ""),
        ("T[2]", "T[2]", "", ""),
        ("x10", "x10", "", ""),
        ("mu x 10^7", "mu", "", "10^7"),
        ("mu·10⁷ (N·s/m2)", "mu", "N·s/m2", "10⁷"),
        ("nu [10^-6 m2/s]", "nu", "m2/s", "10^-6"),
        ("k*1e3 [W/m.K]", "k", "W/m.K", "1e3"),
        ("Re (x1000)", "Re", "", "1000"),
    ],
)
def test_headings(text, name, unit, factor):
    heading = Heading.of(text)
    assert (heading.name, heading.unit, heading.factor) == (name, unit, factor)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("t,T x 10^2\n0,1\n1,2", "10^2"),
        ("t,T\ns,10^3 K\n0,1\n1,2", "10^3"),
        ("Temperatures [°C]\nt,T\n0,1\n1,2", "not applied"),
        ("t;T\n0;1.200\n1;900", "thousands"),
        ("x,T [min]\n0,09:30\n1,09:35", "minutes and seconds"),
        ("x,T\n0,0:00\n1,0:30\n2,1:00", "hours and minutes"),
    ],
)
def test_what_may_be_misread_gets_a_warning(table, text, words):
    (message,) = read(table(text), "T").messages
    assert message.severity == "warning" and words in message.text and message.spans == (AT,)


def test_durations_as_pandas_and_python_write_them(table):
    text = "t;T\n0 days 00:00:00;1\n12:00:00;2\n1 day, 0:00:30;3\n3 days 00:00:00;4"
    assert list(read(table(text), "t").values) == [0, 43_200, 86_430, 259_200]


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [("00:00:00 01:30:00 24:30:00", 1470), ("00:00:00 00:01:00", 60), ("00:00 59:30 1:00:30", 3630)],
)
def test_a_stopwatch_as_a_spreadsheet_saves_it(table, cells, seconds):
    assert read(table("t [mm:ss],T\n" + "".join(f"{cell},1\n" for cell in cells.split())), "t").values[-1] == seconds


def test_minutes_that_a_spreadsheet_has_turned_to_hours_are_refused(table):
    with pytest.raises(WorksheetError, match="has hours"):
        read(table("t [mm:ss],T\n23:30,1\n24:00:00,1"), "t")


def test_sizes_in_inches_and_areas_in_square_feet(table):
    sizes = table("D (in),A (sq ft)\n3/4,1\n1,1\n1-1/4,1\n2 1/2,1")
    assert list(read(sizes, "D").values) == [0.75, 1, 1.25, 2.5]
    assert read(sizes, "A").in_si[0] == pytest.approx(0.3048**2)


def test_a_table_that_runs_across_the_page_is_told_so(table):
    with pytest.raises(WorksheetError, match="transpose"):
        read(table("T [K],100,200\nk [W/m.K],9.2,12.6"), "T")


@pytest.mark.parametrize("first", ["#DIV/0!,10,cold", "room temp,10,cold", "#REF!,#REF!,", "room,unknown,cold"])
def test_a_damaged_first_row_is_no_heading(table, first):
    with pytest.raises(WorksheetError, match=f'row 2 of log.csv has "{first.partition(",")[0]}"'):
        read(table(f"T [°C],k [W/m.K],note\n{first}\n100,12,warm\n200,13,hot"), "T")


@pytest.mark.parametrize("text", ["Q\n1\n2\n#N/A", "Q\n(1.5)\n2\n3", "run,Q\na,1\nb,2\nc,n/a", "Q\n1 kW\n2 W\n3 W"])
def test_a_damaged_row_at_the_end_of_one_column_is_not_lost(table, text):
    with pytest.raises(WorksheetError, match=r"row \d of log.csv"):
        read(table(text), "Q")


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [
        ("09:30:00|09:31:00|10:30:00.5", [60, 3600.5]),
        ("23:59|0:00|00:30", [60, 1860]),
        ("11:59:00 AM|12:00:00 PM|12:00 am", [60, 43260]),
        ("59:58.5|59:59.5|00:01.0", [1, 2.5]),
        ("2024-02-28 23:00|2024-02-29T00:00:00|2024-03-01", [3600, 90000]),
        ("2024-03-31T01:59:00+01:00|2024-03-31T03:00:00+02:00|2024-03-31T01:01:00Z", [60, 120]),
        ("31/01/2024|01/02/2024|02/02/2024", [86400, 172800]),
        ("1/31/24 11:00 PM|2/1/24 1:00 AM|2/1/24 2:00 AM", [7200, 10800]),
        ("01/02/2024 10:00|01/02/2024 11:00|01/02/2024 11:30", [3600, 5400]),
        ("01.02.2024|02.02.2024|03.02.2024", [86400, 172800]),
        ("31 Dec 2023|1-Jan-24|Tue, January 2, 2024", [86400, 172800]),
    ],
)
@pytest.mark.parametrize("layout", ['"{}",{}', "{};{},5", "{}\t{}"])
def test_clock_times_and_dates(table, cells, seconds, layout):
    rows = [layout.format("t", "T").removesuffix(",5"), *(layout.format(cell, 20) for cell in cells.split("|"))]
    column = read(table("\n".join(rows)), "t")
    assert column.in_si == pytest.approx([0, *seconds])
    assert [message.severity for message in column.messages] == ["note"]


def test_a_date_beside_the_time_and_a_unit_for_it(table):
    log = table("date t[min] T\n2024-01-05 09:00 1\n2024-01-07 09:30 2".replace(" ", ","))
    assert read(log, "t", has_units=False).values == pytest.approx([0, 2 * 1440 + 30])
    assert read(table("t T\n2024-01-05 09:00 1\n2024-01-05 09:30 2"), "t").in_si == pytest.approx([0, 1800])
    assert read(table("t [mm:ss],T\n0:00,1\n45:30,2"), "t").in_si == pytest.approx([0, 2730])


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ("01/02/2024|02/02/2024|03/02/2024", "day first or its month first"),
        ("13/02/2024|02/14/2024|15/02/2024", "is not a date"),
        ("12:59|1:00|1:01", "earlier than"),
        ("20:00|40:00|50:00", "minutes and seconds"),
        ("09:00|noon|13:00", "not a clock time"),
    ],
)
def test_a_doubtful_time_is_an_error_on_its_cell(table, cells, words):
    with pytest.raises(WorksheetError, match=f"row 3 of log.csv .*{words}"):
        read(table("t,T\n" + "\n".join(f"{cell},20" for cell in cells.split("|"))), "t")


def test_text_is_kept_as_typed(table):
    log = table('run,Q\n007,1\n"a – ℃, b // c",2\n=1+1,3\n')
    assert log.texts(1) == ["007", "a – ℃, b // c", "=1+1"] and not log.is_numeric(1) and log.is_numeric(2)


def test_a_workbook_with_a_title_and_merged_headings(table):
    def dress(sheet):
        sheet.merge_cells("B3:B4")
        sheet.merge_cells("C3:D3")
        for row in (5, 7):
            sheet[f"E{row}"].number_format = "0.0%"

    rows = [
        ["Rig 2"],
        [],
        [None, "t", "Temperatures [°C]", None, "eta"],
        [None, None, "Tin", "Tout"],
        [None, datetime.datetime(2024, 1, 31, 23, 59), 1.234, "14,5", 0.125],
        [],
        [None, datetime.datetime(2024, 2, 1), 30, 40, 0.5],
    ]
    log = table(workbook(dress, Notes=rows), "log.xlsx")
    assert read(log, "t").in_si == pytest.approx([0, 60])
    assert read(log, "Tin").in_si == pytest.approx([274.384, 303.15])
    assert read(log, "Tout").in_si == pytest.approx([287.65, 313.15])
    assert read(log, "eta").in_si == pytest.approx([0.125, 0.5])


def test_the_sheets_of_a_workbook(tmp_path):
    (tmp_path / "tests.xlsx").write_bytes(workbook(Run_1=[[0, 1], [1, 2]], Run_2=[[0, 10], [1, 20]]))
    text = 'a = LOOKUPVAL(tests, 1, 0.5, 2)\nb = LOOKUPVAL("tests.xlsx#run 2", 1, 0.5, 2)'
    solution = ihtlike.Worksheet(text, folder=tmp_path).solve()
    assert dict(solution) == {"a": 1.5, "b": 15}
    assert ["the first is read" in message.text for message in solution.messages] == [True]
    with pytest.raises(WorksheetError, match='its sheets are "Run 1", "Run 2"'):
        open_table("tests.xlsx#Run 3", tmp_path, tmp_path, AT)


def test_a_formula_gives_its_saved_value_or_else_an_error(table):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["x", 1, 2])
        sheet.write_column("B1", ["y", 3])
        sheet.write_formula("B3", "=2*B2", None, 6)
    assert np.array_equal(read(table(file.getvalue(), "log.xlsx"), "y").values, [3, 6])
    with pytest.raises(WorksheetError, match=r"cell B3 of log.xlsx .*no saved value"):
        read(table(workbook(Run=[["x", "y"], [1, 3], [2, "=2*B2"]]), "log.xlsx"), "y")


def test_a_workbook_that_cannot_be_read_is_refused(table, monkeypatch):
    good = workbook(Run=[["x", "y"], [1, 3], [2, 4]])
    with zipfile.ZipFile(io.BytesIO(good)) as source, zipfile.ZipFile(cut := io.BytesIO(), "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name)[: -40 if "sheet1" in name else None])
    encrypted = b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le")
    for data, words in [
        (good[:-200], "damaged"),
        (cut.getvalue(), "damaged"),
        (b"", "damaged"),
        (encrypted, "password"),
    ]:
        with pytest.raises(WorksheetError, match=words):
            table(data, "log.xlsx")
    monkeypatch.setattr(limits, "FILE_BYTES", len(good) + 1)
    with pytest.raises(WorksheetError, match="unpacks to more than the limit"):
        table(good, "large.xlsx")


def test_the_limit_on_cells(table, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_CELLS", 5)
    for content, name in [("x,y\n1,3\n2,4", "a.csv"), (workbook(Run=[["x", "y"], [1, 3], [2, 4]]), "a.xlsx")]:
        with pytest.raises(WorksheetError, match="more than 5 cells"):
            table(content, name)


def test_formulas_that_a_program_saved_as_zero(table):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        book.add_worksheet().write_column("A1", ["y", 3, "=2*A2"])
    with pytest.raises(WorksheetError, match="no saved value"):
        read(table(file.getvalue(), "log.xlsx"), "y")


def test_clock_times_that_were_filled_down_past_midnight(table):
    def as_times(sheet):
        for cell in sheet["A"][1:]:
            cell.number_format = "h:mm"

    log = table(workbook(as_times, Run=[["t", "y"], *([(23 + hours) / 24, 1] for hours in range(3))]), "log.xlsx")
    assert read(log, "t").in_si == pytest.approx([0, 3600, 7200])


def test_a_first_sheet_with_no_table(table):
    with pytest.raises(WorksheetError, match="#Data"):
        table(workbook(Notes=[["Rig 2"]], Data=[["x", "y"], [1, 2]]), "log.xlsx")
