"""The list of substances, as text for a terminal."""

from collections.abc import Iterator
from fnmatch import fnmatchcase

from ihtlike.library.materials.diffusion import diffusion_pairs
from ihtlike.library.materials.listed import TABLES, entries_of
from ihtlike.library.names import words_of
from ihtlike.library.substances import Listed, listed_substances
from ihtlike.messages import fail, number

_DIFFUSION = "Diffusion coefficients"
# Each group, with the functions that take its members.
_GROUPS = {
    "Solids": "k_T, cp_T, rho_T and alpha_T",
    "Liquids": "the _T functions",
    "Solutions in water": "the _T functions",
    "Fluids": "the _T, _Tx and _PT functions, and those of a state",
    "Ideal gases": "the functions of a state",
    _DIFFUSION: "DAB_T",
    **{table.title: table.functions for table in TABLES.values()},
}


def materials_text(pattern: str) -> str:
    """Each substance that a name, a part of one, a glob or a group's word selects, with its range and source."""
    everything = [*listed_substances(), *_diffusion(), *_figures()]
    chosen = [each for each in everything if _matches(each, pattern.strip())]
    if not chosen:
        fail("unknown-fluid", f"no substance matches {pattern}", help="leave out the pattern to list them all")
    width = max(len(each.name) for each in chosen)
    sections = []
    for group, functions in _GROUPS.items():
        members = sorted((each for each in chosen if each.group == group), key=lambda each: each.name.casefold())
        if members:
            sections.append("\n".join([f"{group}, for {functions}", *(_line(each, width) for each in members)]))
    return "\n\n".join(sections)


def _diffusion() -> Iterator[Listed]:
    for pair in diffusion_pairs():
        name = f"{pair.solute} in {pair.medium}"
        yield Listed(name, pair.other_names, _DIFFUSION, *pair.range, pair.source, pair.note)


def _figures() -> Iterator[Listed]:
    for key, table in TABLES.items():
        for entry in entries_of(key):
            figures = ", ".join(f"{name} {number(value)}" for name, value in entry.figures.items())
            yield Listed(entry.name, entry.other_names, table.title, 0, 0, entry.source, entry.note, figures)


def _matches(substance: Listed, pattern: str) -> bool:
    names = (substance.name, *substance.other_names, substance.group)
    if "*" in pattern or "?" in pattern:
        return any(fnmatchcase(name.casefold(), pattern.casefold()) for name in names)
    return any(all(word in " ".join(words_of(name)) for word in words_of(pattern)) for name in names)


def _line(substance: Listed, width: int) -> str:
    extent = substance.figures or f"{number(substance.low, 5)} to {number(substance.high, 5)} K"
    return f"  {substance.name:{width}}  {extent:18}  {'. '.join(filter(None, [substance.source, substance.note]))}"
