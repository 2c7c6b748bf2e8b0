"""The lines of a `section` block to a `Section`, with a message for each that makes no sense."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import NoReturn

from ihtlike import limits
from ihtlike.language import syntax
from ihtlike.messages import WorksheetError, fail, listing
from ihtlike.system.context import Context, Resolving
from ihtlike.system.expand.sections import bare_numbers, doubts
from ihtlike.system.expand.sections.places import place_of
from ihtlike.system.expand.sections.section import (
    FLUX_IN,
    FLUX_OUT,
    TEMPERATURE,
    TEMPERATURES,
    ContactLine,
    FaceLine,
    Law,
    PartLine,
    Section,
)
from ihtlike.system.expressions import Expression, Index, Sum
from ihtlike.system.names import joined, own_name

# Gives the context of a line afresh, since each use of its expressions has a budget of its own.
Surroundings = Callable[[], Context]

_SHAPES = {
    "rectangle": "rectangle({0} = 0 .. W, {1} = 0 .. H)",
    "circle": "circle({0} = 0, {1} = 0, D = 0.1)",
    "polygon": "polygon((0, 0), (L, 0), (0, H))",
    "line": "line({0} = 0 .. L)",
}
_KINDS: tuple[tuple[str, ...], ...] = (("region", "hole"), ("grid",), ("face",), ("contact",))
_RESERVED = (TEMPERATURE, *TEMPERATURES)
_OTHER_SPELLINGS = {"cp": "c", "Cp": "c"}


class Reader:
    """Fills in a section from its lines. Its shapes come first, since its other lines name them."""

    def __init__(self, section: Section, resolver: Resolving, lines: Sequence[Surroundings]) -> None:
        self.section, self.resolver = section, resolver
        self._lines = {kind: [line for line in lines if _kind(line()) in kind] for kind in _KINDS}
        self._named: dict[str, Context] = {}
        parts = self._lines["region", "hole"]
        if not any(_kind(line()) == "region" for line in parts):
            advice = "add one, as in `region wall: rectangle(x = 0 .. 1, y = 0 .. 1), k = 50`"
            fail("section", f"the section {section.name} has no region", section.origin.span(), help=advice)
        section.coordinates = _coordinates(section, _entry(parts[0]()).children[0])
        section.is_stated = any("tolerance" not in _keys(_entry(line())) for line in self._lines[("grid",)])
        names = (TEMPERATURE, *section.coordinates, FLUX_IN, FLUX_OUT)
        section.own = {name: Index(section.origin, (), name) for name in names}

    def read(self) -> None:
        for kind, read in zip(_KINDS, (self._part, self._grid, self._face, self._contact), strict=True):
            for line in self._lines[kind]:
                read(line)
        for dimension in self.section.dimensions:
            self.section.remarks += bare_numbers.doubts(dimension.expression, bare_numbers.LENGTH, self.resolver.sheet)
        self.section.remarks += [*doubts.of_cross_sections(self.section), *doubts.of_own_names(self.section)]
        if errors := [message for message in self.section.remarks if message.severity == "error"]:
            raise WorksheetError(errors)

    def _part(self, line: Surroundings) -> None:
        section, context = self.section, line()
        entry, name = _entry(context), self._new_name(context)
        shape, *values = entry.children
        assert isinstance(shape, syntax.Shape)
        is_hole, is_line = _kind(context) == "hole", len(section.coordinates) == 1
        pair = [f"k{coordinate}" for coordinate in section.coordinates]
        given = _by_key(context, values, ["k", "qdot", "rho", "c", *(["A", "P"] if is_line else pair)], "a region")
        if not is_hole:
            if [key for key in ("k", *pair) if key in given] not in (["k"], pair):
                either = "" if is_line else f", or else both {pair[0]} and {pair[1]}"
                _fail(context, entry, f"the region {name} needs its conductivity k{either}", "add it, as in `, k = 50`")
            if ("rho" in given) != ("c" in given):
                _fail(context, entry, f"the region {name} needs both rho and c to store heat, or else neither")
        of_line = (part for key in given.keys() & bare_numbers.OF_A_LINE for part in given[key].walk())
        is_bare = not any(
            isinstance(part, syntax.Quantity | syntax.Element) or getattr(part, "name", "pi") != "pi"
            for part in of_line
        )
        units = bare_numbers.UNITS | (bare_numbers.OF_A_LINE if is_bare else {})
        laws = {key: self._property(line, node, units.get(key, "")) for key, node in given.items()}
        section.parts.append(
            PartLine(name, context.origin(entry), shape.name, self._rows(shape, context), is_hole, laws)
        )
        if sum(len(part.rows) for part in section.parts) > limits.SECTION_CORNERS:
            text = f"the shapes of {section.name} have more than {limits.SECTION_CORNERS} corners, which is the limit"
            fail("limit", text, context.origin(shape).span())

    def _rows(self, shape: syntax.Shape, context: Context) -> list[list[int]]:
        """Each number of a shape, as its position among the dimensions."""
        coordinates, keys = self.section.coordinates, shape.keys or ("",) * len(shape.children)
        if shape.name not in _SHAPES:
            _fail(context, shape, f"{shape.name} is not a shape", _hint(shape.name, list(_SHAPES)))
        if (shape.name == "line") != (len(coordinates) == 1):
            _fail(context, shape, "a section is made either of lines, or of shapes in two dimensions, and not of both")
        ranges = {each.name: each for each in shape.children if isinstance(each, syntax.Range)}
        if shape.name == "polygon" and len(keys) > 2 and all(isinstance(each, syntax.Point) for each in shape.children):
            return [self.point(corner, context) for corner in shape.children]
        if shape.name == "circle" and sorted(keys) == sorted([*coordinates, "D"]):
            given = dict(zip(keys, shape.children, strict=True))
            centre = [self.length(given[name], context, [axis]) for axis, name in enumerate(coordinates)]
            return [[*centre, self.length(given["D"], context, [0, 1])]]
        if shape.name in ("line", "rectangle") and len(keys) == len(ranges) and set(ranges) == set(coordinates):
            ends = [
                [self.length(end, context, [axis]) for end in ranges[name].children]
                for axis, name in enumerate(coordinates)
            ]
            if len(ends) == 1:
                return [[end] for end in ends[0]]
            (left, right), (bottom, top) = ends
            return [[left, bottom], [right, bottom], [right, top], [left, top]]
        advice = f"write {_SHAPES[shape.name].format(*coordinates)}"
        if shape.name == "circle" and "D" not in keys:
            advice += ", where D is the diameter"
        if self.section.is_axisymmetric and {"x", "y"} & {*keys, *ranges}:
            advice += "; an axisymmetric section is in r and z"
        elif not self.section.is_axisymmetric and "z" in {*keys, *ranges}:
            advice += f"; for r and z, start with `section {self.section.name} axisymmetric`"
        return _fail(context, shape, f"this is not how a {shape.name} is stated", advice)

    def point(self, node: syntax.Node, context: Context) -> list[int]:
        return [self.length(coordinate, context, [axis]) for axis, coordinate in enumerate(node.children)]

    def length(self, node: syntax.Node, context: Context, axes: Sequence[int]) -> int:
        return self.section.dimension(self.resolver.expression(node, context), axes)

    def _face(self, line: Surroundings) -> None:
        context = line()
        entry, name = _entry(context), self._new_name(context)
        place, equation = entry.children
        for node in equation.walk():
            if isinstance(node, syntax.Name) and node.name == "q''" and not self._is_variable("q''", context):
                advice = "write q''in for heat that enters the solid, or q''out for heat that leaves it"
                _fail(context, node, "q'' does not say which way the heat flows", advice)
        left, right = (self._law(line, side) for side in equation.children)
        if not (left.uses | right.uses) & {TEMPERATURE, FLUX_IN, FLUX_OUT}:
            advice = "write it as T = 100, q''in = 500 or q''out = h*(T - Tinf); heat flows the way that in or out says"
            if any(
                isinstance(node, syntax.Name) and node.name in ("q", "q'", "qin", "qout") for node in equation.walk()
            ):
                area = f"{own_name(self.section.name)}.{name}.area"
                advice = f"to give a whole heat rate q, spread it over the face, as in q''in = q/{area}"
            _fail(context, equation, f"the equation of the face {name} has none of T, q''in and q''out", advice)
        if not _subject(left, right) and _subject(right, left):
            left, right = right, left
        if _subject(left, right) in (FLUX_IN, FLUX_OUT):
            right = self._as_flux(right)
        where = place_of(self.section, self.resolver, place, context)
        self.section.faces.append(FaceLine(name, context.origin(entry), where, left, right, _subject(left, right)))

    def _as_flux(self, law: Law) -> Law:
        sheet, formula = self.resolver.sheet, law.formula
        for term in formula.children if isinstance(formula, Sum) else (formula,):
            if unit := bare_numbers.coefficient_unit(term, sheet):
                numbers = [term] if bare_numbers.is_bare(term) else list(filter(bare_numbers.is_bare, term.children))
                self.section.remarks += bare_numbers.doubts(numbers[0], unit, sheet) if len(numbers) == 1 else []
        return replace(law, at=lambda bound: bare_numbers.as_flux(law.at(bound), formula, sheet))

    def _is_variable(self, name: str, context: Context) -> bool:
        return self.resolver.written_as_variable(name, context.namespace) is not None

    def _contact(self, line: Surroundings) -> None:
        context = line()
        entry, regions = _entry(context), {part.name: at for at, part in self.section.regions}
        for name in entry.names:
            if name not in regions:
                _fail(context, entry, f"{self.section.name} has no region called {name}", _hint(name, list(regions)))
        first, second = (regions[name] for name in entry.names)
        if first == second:
            _fail(context, entry, "a contact is between two different regions")
        if any({first, second} == {other.first, other.second} for other in self.section.contacts):
            _fail(context, entry, f"the contact between {entry.names[0]} and {entry.names[1]} is given twice")
        resistance = self._property(
            line, _by_key(context, entry.children, ["R''"], "a contact")["R''"], bare_numbers.UNITS["R''"]
        )
        self.section.contacts.append(ContactLine(context.origin(entry), first, second, resistance))

    def _grid(self, line: Surroundings) -> None:
        section, context = self.section, line()
        entry, steps = _entry(context), [f"d{name}" for name in section.coordinates]
        if section.grid:
            fail("section", "a section has only one grid", context.origin(entry).span(), section.grid.span())
        section.grid, given = context.origin(entry), _by_key(context, entry.children, [*steps, "tolerance"], "a grid")
        if "tolerance" not in given:
            section.spacings = tuple(
                self.length(given.get(step) or entry.children[0].children[0], context, []) for step in steps
            )
        elif len(given) == 1:
            section.tolerance = self.resolver.expression(given["tolerance"], context)
        else:
            _fail(context, entry, "a grid has either a spacing or a tolerance", "a tolerance is for an automatic grid")

    def _law(self, line: Surroundings, node: syntax.Node) -> Law:
        def at(bound: Mapping[str, Expression]) -> Expression:
            context = line()
            return self.resolver.expression(node, replace(context, bound={**context.bound, **bound}))

        return Law(line().origin(node), at, at(self.section.own))

    def _property(self, line: Surroundings, node: syntax.Node, unit: str) -> Law:
        """A bare number is taken to be in the `unit`, if there is one."""
        law, sheet = self._law(line, node), self.resolver.sheet
        if law.uses & {FLUX_IN, FLUX_OUT}:
            _fail(line(), node, "only the equation of a face can use q''in or q''out")
        if not (unit and sheet.has_units and bare_numbers.is_bare(law.formula)):
            return law
        self.section.remarks += bare_numbers.doubts(law.formula, unit, sheet)
        quantity = bare_numbers.with_unit(law.formula, unit)
        return Law(law.origin, lambda bound: quantity, quantity)

    def _new_name(self, context: Context) -> str:
        entry = _entry(context)
        name = entry.names[0]
        if name in (*_RESERVED, *self.section.coordinates):
            _fail(
                context, entry, f"{joined(self.section.name, name)} is a result of the section", "choose another name"
            )
        if earlier := self._named.get(name):
            spans = context.origin(entry).span(), earlier.origin(_entry(earlier)).span(label="first used here")
            advice = "to give one face several pieces, join their conditions with `or`" * (_kind(earlier) == "face")
            fail("section", f"the name {name} is used twice in {self.section.name}", *spans, help=advice, names=[name])
        self._named[name] = context
        return name


def _kind(context: Context) -> str:
    return context.form.statements[0].kind


def _entry(context: Context) -> syntax.Entry:
    assert isinstance(context.form.tree, syntax.Entry)
    return context.form.tree


def _keys(entry: syntax.Entry) -> list[str]:
    return [each.name for each in entry.children if isinstance(each, syntax.Setting)]


def _fail(context: Context, node: syntax.Node, text: str, advice: str = "") -> NoReturn:
    fail("section", text, context.origin(node).span(), help=advice)


def _hint(name: str, known: Sequence[str]) -> str:
    close = [each for each in known if each.lower() == name.lower()] or get_close_matches(name, known, 1)
    return f"did you mean {close[0]}?" if close else f"choose from {listing(known)}"


def _coordinates(section: Section, shape: syntax.Node) -> tuple[str, ...]:
    """A line may be in any coordinate, as a sphere is in r."""
    assert isinstance(shape, syntax.Shape)
    if shape.name != "line":
        return ("r", "z") if section.is_axisymmetric else ("x", "y")
    own = [each.name for each in shape.children if isinstance(each, syntax.Range) and each.name != TEMPERATURE]
    return ("r",) if section.is_axisymmetric else (own[0] if own else "x",)


def _by_key(
    context: Context, settings: Sequence[syntax.Node], keys: Sequence[str], owner: str
) -> dict[str, syntax.Node]:
    given: dict[str, syntax.Node] = {}
    for setting in settings:
        assert isinstance(setting, syntax.Setting)
        if (key := _OTHER_SPELLINGS.get(setting.name, setting.name)) not in keys:
            advice = f"it takes {listing(keys)}"
            if key == "alpha" and "rho" in keys:
                advice += "; only the product of rho and c counts, so choose any c, and write rho = k/(alpha*c)"
            _fail(context, setting, f"{owner} here takes no {setting.name}", advice)
        if key in given:
            _fail(context, setting, f"{key} is given twice")
        given[key] = setting.children[0]
    return given


def _subject(side: Law, other: Law) -> str:
    """T or a flux, if that is the whole of one side, and the other side gives its value."""
    name = side.formula.name if isinstance(side.formula, Index) else ""
    excluded = {FLUX_IN, FLUX_OUT, name}
    return name if name in (TEMPERATURE, FLUX_IN, FLUX_OUT) and not other.uses & excluded else ""
