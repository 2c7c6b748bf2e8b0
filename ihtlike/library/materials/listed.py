"""Figures that are looked up by name alone, such as a surface's emissivity. Each table is one CSV file here."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ihtlike.library.names import Names, nearest_names, other_names, read_rows
from ihtlike.messages import Span, fail, listing

_NOT_FIGURES = ("name", "other names", "source", "note")


@dataclass(frozen=True)
class FigureTable:
    """`word` finds the table in `ihtlike materials`, and `functions` are those that read it."""

    title: str
    word: str
    functions: str


@dataclass(frozen=True)
class Entry:
    name: str
    other_names: tuple[str, ...]
    figures: dict[str, float]
    source: str
    note: str


TABLES = {
    "surfaces": FigureTable("Surfaces", "surfaces", "emissivity and solar_absorptivity"),
    "fouling": FigureTable("Fouling factors in m²·K/W", "fouling", "Rf_fouling"),
    "boiling": FigureTable("Constants of nucleate boiling", "boiling", "Csf_NPB and n_NPB"),
    "beam_lengths": FigureTable("Mean beam lengths", "beam", "Le_gas_shape"),
    "fittings": FigureTable("Pipe fittings", "fittings", "K_fitting"),
}


@cache
def entries_of(table: str) -> tuple[Entry, ...]:
    return tuple(
        Entry(
            row["name"],
            other_names(row),
            {key: float(cell) for key, cell in row.items() if cell and key not in _NOT_FIGURES},
            row["source"],
            row["note"],
        )
        for row in read_rows(Path(__file__).with_name(f"{table}.csv"))
    )


def listed_figure(table: str, name: str, figure: str, asked_at: Span) -> float:
    entry, see = _names(table).find(name), f"`ihtlike materials {TABLES[table].word}` lists them all"
    if entry and figure in entry.figures:
        return entry.figures[figure]
    named = [(each.name, each.other_names) for each in entries_of(table) if figure in each.figures]
    fitting, near = nearest_names(name, named)
    offers = listing([f'"{each}"' for each in fitting or near or [main for main, _ in named]])
    if entry:
        fail("unknown-fluid", f"the {figure} of {entry.name} is not known", asked_at, help=see)
    if len(fitting) > 1:
        fail("unknown-fluid", f'"{name}" could be any of several', asked_at, help=f"write one of {offers}")
    return fail(
        "unknown-fluid", f'there are no figures for "{name}"', asked_at, help=f"the nearest are {offers}; {see}"
    )


@cache
def _names(table: str) -> Names[Entry]:
    return Names((name, each) for each in entries_of(table) for name in (each.name, *each.other_names))
