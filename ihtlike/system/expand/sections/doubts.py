"""Lines of a section that can be solved, but that seldom mean what they say."""

from collections.abc import Iterator

from ihtlike.messages import Message, error, warning
from ihtlike.system.expand.sections.section import FLUX_IN, FLUX_OUT, TEMPERATURE, Section
from ihtlike.system.expressions import Index, variables_in
from ihtlike.system.names import own_name


def of_cross_sections(section: Section) -> Iterator[Message]:
    """A line with no `A` has unit area, or that of a pipe of unit length."""
    regions = [part for _, part in section.regions if len(section.coordinates) == 1]
    sized = [part.name for part in regions if "A" in part.laws]
    for part in (part for part in regions if "A" not in part.laws):
        taken = f"so its cross-section is taken as {'2*pi*r' if section.is_axisymmetric else 1}"
        if "P" in part.laws:
            text, advice = f"{part.name} has a perimeter P but no A, {taken}", "add it, as in `, A = pi*D^2/4`"
        elif section.is_axisymmetric:
            continue
        elif sized:
            text, advice = f"{sized[0]} has an A but {part.name} has none, {taken}", "give each region its own A"
        elif section.coordinates == ("r",) and part is regions[0]:
            text = f"{section.name} is taken as a plane wall, although its coordinate is r"
            advice = f"for a pipe write `section {own_name(section.name)} axisymmetric`"
            advice += ", and for a sphere give each region `A = 4*pi*r^2`"
        else:
            continue
        yield warning("section", text, part.origin.span(), help=advice, names=[part.name])


def of_own_names(section: Section) -> Iterator[Message]:
    """Inside a section, T, the fluxes and the coordinates hide the sheet's variables of those names."""
    advice = "if a variable of the sheet is meant, give it another name"
    for face in section.faces:
        left, right = face.left.formula, face.right.formula
        if isinstance(left, Index) and left is right:
            text = f"both sides are the face's own {'temperature' if left.name == TEMPERATURE else 'flux'}"
            yield error("section", f"{text}, so this says nothing", face.origin.span(), help=advice, names=[face.name])
        elif {FLUX_IN, FLUX_OUT} <= face.uses:
            text = f"{FLUX_IN} and {FLUX_OUT} are both the face's own flux, and each is the negative of the other"
            yield warning("section", text, face.origin.span(), help=advice, names=[face.name])
    lengths = {own_name(each.name) for each in variables_in(*(each.expression for each in section.dimensions))}
    # A cross-section and a perimeter are expected to follow the coordinate.
    of_size = {part.laws.get(key) for part in section.parts for key in ("A", "P")}
    for law in (law for law in section.laws() if law not in of_size):
        for name in sorted(law.uses & lengths & set(section.coordinates)):
            text = f"{name} here is the coordinate, and not the sheet's {name} that the shape uses"
            yield warning("section", text, law.origin.span(), help=advice, names=[name])
