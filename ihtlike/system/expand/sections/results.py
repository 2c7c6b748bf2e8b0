"""The equations of a section's results: each face's heat rate and area, and the temperatures of faces and regions."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ihtlike.arrays import Ints
from ihtlike.system.equations import EquationSet
from ihtlike.system.expand.sections.balances import Extent, areas_of, flux_into, volumes_of
from ihtlike.system.expand.sections.meshed import Meshed
from ihtlike.system.expand.sections.section import TEMPERATURE, TEMPERATURES, FaceLine, Section
from ihtlike.system.expand.sections.terms import Node, Term, extreme, nodes_of, total
from ihtlike.system.expressions import Variable
from ihtlike.system.names import own_name
from ihtlike.system.origins import Origin

# As equations, a region's temperatures cost as much as its balances. On a stated grid that is larger than this, those
# that the sheet does not use are worked out after it is solved.
_MOST_SUMMARISED_NODES = 50_000


def results(section: Section) -> Iterator[EquationSet]:
    for at, face in enumerate(section.faces):
        yield from _only_if(section, partial(_has_nodes, at), _of_face(section, at, face))
    summaries = [*_of_regions(section), *_of_whole(section)]
    is_used = any(f"{owner}.{name}" in section.sheet.source.text for owner in _owners(section) for name in TEMPERATURES)
    yield from _only_if(section, lambda meshed: is_used or not _is_large(meshed), summaries)


def _only_if(
    section: Section, holds: Callable[[Meshed], bool], equations: Iterable[EquationSet]
) -> Iterator[EquationSet]:
    once, _ = nodes_of(section, section.origin, lambda meshed: np.zeros(int(holds(meshed)), dtype=int))
    return (replace(each, clauses=(once.rows(),)) for each in equations)


def _has_nodes(face: int, meshed: Meshed) -> bool:
    """One that insulates the axis has none."""
    return any(piece.face == face for piece in meshed.mesh.outline.pieces)


def _owners(section: Section) -> list[str]:
    return [own_name(section.name), *(part.name for _, part in section.regions)]


def _is_large(meshed: Meshed) -> bool:
    return meshed.section.is_stated and meshed.mesh.level == 0 and len(meshed.mesh.points) > _MOST_SUMMARISED_NODES


def _of_regions(section: Section) -> Iterator[EquationSet]:
    for at, part in section.regions:
        extent, name = volumes_of(section, at, None), section.result(part.name)
        volume = _variable(part.origin, f"volume({name})")
        yield _equation(volume, extent.rows.sum(extent.size))
        nodes = partial(lambda at, meshed: meshed.mesh.nodes_of_region(at), at)
        yield from _temperatures(section, part.origin, name, nodes, [extent], volume, lambda node: node.temperature)


def _variable(origin: Origin, name: str) -> Term:
    return Term(Variable(origin, (), name))


def _equation(result: Term, value: Term) -> EquationSet:
    return EquationSet(result.expression.origin, result.expression, value.expression)


def _of_face(section: Section, at: int, face: FaceLine) -> Iterator[EquationSet]:
    origin, name, extents = face.origin, section.result(face.name), list(areas_of(section, at, None))
    heat_in, heat_out, area = (_variable(origin, f"{name}.{result}") for result in ("qin", "qout", "area"))
    gains = [each.rows.sum(flux_into(section, face, each.rows.own) * each.size) for each in extents]
    yield _equation(heat_in, total(origin, gains))
    yield _equation(heat_out, -heat_in)
    yield _equation(area, total(origin, [each.rows.sum(each.size) for each in extents]))
    if face.subject == TEMPERATURE and not face.right.uses:
        yield from (
            _equation(_variable(origin, f"{name}.{result}"), Term(face.right.formula)) for result in TEMPERATURES
        )
        return

    def temperature(node: Node) -> Term:
        """Where two faces set a corner differently, each has its own value there."""
        return node.value(face.right) if face.subject == TEMPERATURE else node.temperature

    # A face of one node has that node's temperature, even where it has no area, as at the tip of a cone.
    extents = list(areas_of(section, at, None, least_nodes=2))
    yield from _temperatures(
        section, origin, name, lambda meshed: meshed.mesh.nodes_of_face(at), extents, area, temperature
    )


def _temperatures(
    section: Section,
    origin: Origin,
    name: str,
    numbers: Callable[[Meshed], Ints],
    extents: Sequence[Extent],
    whole: Term,
    temperature: Callable[[Node], Term],
) -> Iterator[EquationSet]:
    """The mean is one node's temperature and a mean difference from it, so that it is plainly a temperature too."""
    nodes, node = nodes_of(section, origin, numbers)
    for end in ("max", "min"):
        yield _equation(_variable(origin, f"{name}.T{end}"), nodes.reduced(end, temperature(node)))
    firsts, first = nodes_of(section, origin, lambda meshed: numbers(meshed)[:1])
    base = _variable(origin, f"first({name})")
    yield _equation(base, firsts.reduced("max", temperature(first)))
    excess = [each.rows.sum((temperature(each.rows.own) - base) * each.size / whole) for each in extents]
    yield _equation(_variable(origin, f"{name}.Tmean"), total(origin, [base, *excess]))


def _of_whole(section: Section) -> Iterator[EquationSet]:
    origin, names = section.origin, [section.result(part.name) for _, part in section.regions]
    for end in ("max", "min"):
        of_regions = [_variable(origin, f"{name}.T{end}") for name in names]
        yield _equation(_variable(origin, section.result(f"T{end}")), extreme(end, of_regions))
    (base, *means), volumes = (
        [_variable(origin, form.format(name)) for name in names] for form in ("{}.Tmean", "volume({})")
    )
    excess = [(mean - base) * volume / total(origin, volumes) for mean, volume in zip(means, volumes[1:], strict=True)]
    yield _equation(_variable(origin, section.result("Tmean")), total(origin, [base, *excess]))
