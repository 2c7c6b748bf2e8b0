"""A section with its names resolved. It depends on no input's value."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.language import syntax
from ihtlike.language.sheet import Sheet
from ihtlike.messages import Message, fail_unfinished, listing
from ihtlike.sections.meshing import Meshing
from ihtlike.sections.shapes import Circle, Contact, Face, Geometry, Part, Polygon, Where
from ihtlike.system.expressions import Expression, Index, Number, Quantity, Variable, variables_in
from ihtlike.system.names import joined
from ihtlike.system.origins import Origin

TEMPERATURE, FLUX_IN, FLUX_OUT = "T", "q''in", "q''out"
TEMPERATURES = ("Tmean", "Tmax", "Tmin")

# The value of an expression at some columns of the section's own names, or None if it needs an unknown.
Evaluate = Callable[[Expression, Mapping[Index, Floats]], Floats | None]


@dataclass(eq=False)
class Law:
    """An expression that may use the section's own names, such as a conductivity or one side of a face's equation.

    `at` gives it with other expressions in their places. `formula` has the section's `own` indices there.
    """

    origin: Origin
    at: Callable[[Mapping[str, Expression]], Expression]
    formula: Expression

    def written(self, spelling: Callable[[Expression], str | None]) -> str:
        """Its text, with another spelling for each own name, variable and quantity that has one."""
        origin, own = self.origin, {part.name: part for part in self.formula.walk() if isinstance(part, Index)}
        typed = {
            part.origin.node: part
            for part in self.formula.walk()
            if isinstance(part, Variable | Quantity) and part.origin.statement() is origin.statement()
        }
        code, position, pieces = origin.statement().code, origin.node.start, []
        for node in origin.node.walk():
            part = typed.get(node) or (own.get(node.name) if isinstance(node, syntax.Name) else None)
            if node.start >= position and part and (text := spelling(part)) is not None:
                pieces += [code[position : node.start], text]
                position = node.end
        return " ".join("".join([*pieces, code[position : origin.node.end]]).split())

    @property
    def is_sum(self) -> bool:
        """Whether its text needs brackets as a factor."""
        node = self.origin.node
        return isinstance(node, syntax.Unary) or (isinstance(node, syntax.Chain) and node.operators[0] in "+-")

    @cached_property
    def uses(self) -> set[str]:
        return {part.name for part in self.formula.walk() if isinstance(part, Index)}


@dataclass(eq=False)
class Dimension:
    """A length in a shape, a face or the grid. `axes` are those along which it places something."""

    expression: Expression
    key: Hashable
    axes: set[int]


@dataclass(eq=False)
class PartLine:
    """A region with its properties, or a hole.

    `rows` are positions among the section's dimensions: a row for each corner, or one of a centre and a diameter.
    """

    name: str
    origin: Origin
    shape: str
    rows: list[list[int]]
    is_hole: bool
    laws: dict[str, Law]


@dataclass(eq=False)
class FaceLine:
    """If the left side is just T or a flux, and the right gives its value, that is its `subject`.

    A face `is_fixed` if its equation has no flux in it, so that it sets the temperature.
    """

    name: str
    origin: Origin
    where: Callable[[Floats, Evaluate], Where]
    left: Law
    right: Law
    subject: str

    @property
    def uses(self) -> set[str]:
        return self.left.uses | self.right.uses

    @property
    def is_insulated(self) -> bool:
        value = self.right.formula.children[0] if isinstance(self.right.formula, Quantity) else self.right.formula
        return self.subject in (FLUX_IN, FLUX_OUT) and isinstance(value, Number) and value.value == 0

    @property
    def is_fixed(self) -> bool:
        return not self.uses & {FLUX_IN, FLUX_OUT}


@dataclass(eq=False)
class ContactLine:
    origin: Origin
    first: int
    second: int
    resistance: Law


@dataclass(eq=False)
class Section:
    """`spacings` are those of a stated grid, as positions among the `dimensions`. `own` has T, the coordinates and the
    fluxes. `points` are the places at which the sheet asks for the temperature, and `searched` those that move.
    """

    name: str
    origin: Origin
    sheet: Sheet
    meshing: Meshing
    is_axisymmetric: bool
    coordinates: tuple[str, ...] = ()
    own: dict[str, Index] = field(default_factory=dict)
    dimensions: list[Dimension] = field(default_factory=list)
    parts: list[PartLine] = field(default_factory=list)
    faces: list[FaceLine] = field(default_factory=list)
    contacts: list[ContactLine] = field(default_factory=list)
    grid: Origin | None = None
    is_stated: bool = False
    spacings: tuple[int, ...] = ()
    tolerance: Expression | None = None
    points: list[tuple[Expression, ...]] = field(default_factory=list)
    searched: list[tuple[Origin, tuple[Expression, ...]]] = field(default_factory=list)
    remarks: list[Message] = field(default_factory=list)
    # What the calls such as `fin.T(x, y)` came to, each with its point.
    answers: dict[Expression, tuple[Expression, ...]] = field(default_factory=dict)
    # Whether the sheet's equations have all been read, so that a point of a directive or a query changes no mesh.
    is_closed: bool = False

    @property
    def nodes(self) -> str:
        """The array of the nodes' temperatures."""
        return joined(self.name, TEMPERATURE)

    @property
    def regions(self) -> list[tuple[int, PartLine]]:
        return [(at, part) for at, part in enumerate(self.parts) if not part.is_hole]

    @property
    def level(self) -> int:
        return self.meshing.levels.get(self.name, 0)

    @property
    def references(self) -> Mapping[int, float]:
        return self.meshing.references.get(self.name, {})

    @property
    def stretching(self) -> list[int]:
        """The positions of the dimensions that the nodes follow."""
        return [at for at in self.references if at < len(self.dimensions) and self.dimensions[at].axes]

    @property
    def asked(self) -> list[tuple[Expression, ...]]:
        return [*self.points, *(point for _, point in self.searched)]

    def backward_ranges(self, values: Floats) -> list[PartLine]:
        """The lines and rectangles that run from high to low at these dimensions, and the circles of no size."""
        return [
            part
            for part in self.parts
            if part.shape != "polygon" and (_extents(part.shape, values[np.array(part.rows)]) <= 0).any()
        ]

    def result(self, *path: str) -> str:
        """The name of a result, as `fin.base.qin`."""
        return joined(self.name, ".".join(path))

    def main_results(self, *, is_brief: bool) -> list[str]:
        """Those that a table lists unasked. One with a column for each must be brief."""
        if is_brief:
            of_faces = [self.result(face.name, name) for face in self.faces for name in ("qin", "Tmean")]
            return [*of_faces, self.result("Tmax"), self.result("Tmin")]
        regions = [part.name for _, part in self.regions if len(self.regions) > 1]
        of_parts = [self.result(owner, name) for owner in regions for name in TEMPERATURES]
        of_faces = [
            self.result(face.name, name) for face in self.faces for name in ("qin", "qout", "area", *TEMPERATURES)
        ]
        return [self.nodes, *of_faces, *of_parts, *map(self.result, TEMPERATURES)]

    @property
    def heat_rate_unit(self) -> str | None:
        """For the whole turn, or for unit depth, length or area. None where a line's `A` or `P` settles it."""
        if len(self.coordinates) == 2:
            return "W" if self.is_axisymmetric else "W/m"
        if any("A" in part.laws or "P" in part.laws for part in self.parts):
            return None
        return "W/m" if self.is_axisymmetric else "W/m^2"

    def flux_of(self, face: FaceLine) -> str:
        """The array of a face's fluxes, where they are unknowns. The fixed faces share one, as they may share nodes."""
        return f"flux({self.name if face.is_fixed else self.result(face.name)})"

    def stores_heat(self, part: PartLine) -> bool:
        return bool(self.meshing.time) and "rho" in part.laws

    def laws(self) -> Iterator[Law]:
        for part in self.parts:
            yield from part.laws.values()
        for face in self.faces:
            yield from (face.left, face.right)
        yield from (contact.resistance for contact in self.contacts)

    def geometry(self, values: Floats, evaluate: Evaluate) -> Geometry:
        """At one value of each dimension."""
        parts = []
        for part in self.parts:
            rows = values[np.array(part.rows)]
            shape = Circle(rows[0, :2], float(rows[0, 2]) / 2) if part.shape == "circle" else Polygon(rows)
            parts.append(Part(part.name, part.origin.span(), shape, part.is_hole, "P" in part.laws))
        faces = tuple(
            Face(face.name, face.origin.span(), face.where(values, evaluate), face.is_insulated) for face in self.faces
        )
        contacts = tuple(Contact(contact.origin.span(), contact.first, contact.second) for contact in self.contacts)
        return Geometry(
            self.name, self.origin.span(), tuple(parts), faces, contacts, self.is_axisymmetric, self.coordinates
        )

    def dimension(self, expression: Expression, axes: Sequence[int]) -> int:
        """Its position. An expression that is written twice is one dimension."""
        key = key_of(expression)
        at = next((at for at, known in enumerate(self.dimensions) if known.key == key), len(self.dimensions))
        if at == len(self.dimensions):
            self.dimensions.append(Dimension(expression, key, set()))
        self.dimensions[at].axes.update(axes)
        return at


def _extents(shape: str, rows: Floats) -> Floats:
    return rows[0, 2:] if shape == "circle" else rows[len(rows) // 2] - rows[0]


def needed(expression: Expression, evaluate: Evaluate, columns: Mapping[Index, Floats] | None = None) -> Floats:
    """The values of an expression that must follow from the inputs."""
    if (values := evaluate(expression, columns or {})) is None:
        names = [variable.name for variable in variables_in(expression) if evaluate(variable, {}) is None]
        text = f"this needs {listing(names)}, which is not known before solving"
        fail_unfinished("section", text, expression.origin.span(), help="give it a value", names=names)
    return values


def key_of(expression: Expression) -> Hashable:
    """The same for two expressions that are written alike, of the same variables."""
    variables = tuple(part.name for part in expression.walk() if isinstance(part, Variable))
    return expression.origin.text().replace(" ", ""), variables
