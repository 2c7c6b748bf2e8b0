"""A worksheet with each section replaced by the equations of its nodes, for `ihtlike expand`."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from ihtlike import limits, progress
from ihtlike.engine.table import Table
from ihtlike.messages import counted, fail, number
from ihtlike.model.early import EarlyValues
from ihtlike.system.equations import EquationSet
from ihtlike.system.expand.sections.points import searched
from ihtlike.system.expand.sections.printing import Printer
from ihtlike.system.expand.sections.section import Section
from ihtlike.system.expressions import Index
from ihtlike.system.names import applied_to, own_name, subscript

_WIDTH = 110
_AFTER_TERM = re.compile(r"(?<= [-+]) |(?<=,) ")


@dataclass
class _Written:
    """The lines that replace a block, and the text that replaces each call of its T(x, y), by line and column."""

    lines: list[str] = field(default_factory=list)
    calls: dict[tuple[int, int, int], str] = field(default_factory=dict)


def plain_sheet(table: Table) -> str:
    """On the grids that the table was solved on. `fin.base.qin` becomes `fin_base_qin`."""
    model = table.plan.model
    source, sections = model.sheet.source, model.system.sections
    lines, blocks = list(source.lines), dict[int, _Written]()
    names = {own_name(section.name) for section in sections}
    joint = next(
        joint for joint in ("_", "__", "___") if not any(re.search(rf"\b{name}{joint}", source.text) for name in names)
    )
    for section in sections:
        span, written = section.origin.span(), _Writer(table, section, joint).written()
        if span.file != source.name:
            fail("section", "a section in an included file cannot be written out", span, help="expand that file itself")
        if vars(blocks.setdefault(span.line - 1, written)) != vars(written):
            text = "the copies of this section have different grids, so one set of equations cannot stand for them"
            fail("section", text, section.origin.span(), help="expand a sheet that has just one of them")
    for (line, column, length), text in sorted(
        (call for each in blocks.values() for call in each.calls.items()), reverse=True
    ):
        lines[line] = lines[line][:column] + text + lines[line][column + length :]
    own = rf"(?<![\w'])(?:{'|'.join(map(re.escape, names))})"
    lines = [re.sub(rf"({own}\.T)(?=\s*\()", r"\1.at", line) for line in lines]
    dotted = re.compile(rf"{own}(?:\.[^\W\d][\w']*)+")
    for first, written in sorted(blocks.items(), reverse=True):
        last = next(at for at in range(first, len(lines)) if re.match(r"\s*end\s*(?:$|;|/[/*])", lines[at]))
        indent = lines[first][: len(lines[first]) - len(lines[first].lstrip())]
        kept = [line for line in lines[first:last] if line.lstrip().startswith("//@")]
        lines[first : last + 1] = [(indent + line).rstrip() for line in written.lines] + kept
    return "\n".join(
        dotted.sub(lambda name: name[0].replace(".", joint), line) if names else line for line in lines
    ).rstrip()


class _Writer:
    def __init__(self, table: Table, section: Section, joint: str) -> None:
        assert table.origin is not None
        self.model, self.section, self.joint = table.plan.model, section, joint
        self.meshed, self.path = self.model.kept[section.name], section.origin.namespace.path
        early = EarlyValues(self.model.system, table.origin[1], kept=dict(self.model.kept))
        self.printer = Printer(early.kept, early.values, self._spelling, self.model.sheet.has_units)
        if (count := len(self.meshed.mesh.points)) > limits.EXPANDED_NODES:
            text = (
                f"{section.name} has {count:,} nodes, and the limit for writing them out is {limits.EXPANDED_NODES:,}"
            )
            fail("limit", text, section.origin.span(), help="state a coarser grid, or a larger tolerance")

    def written(self) -> _Written:
        section, mesh = self.section, self.meshed.mesh
        balances, *others = sorted(
            self._wanted(), key=lambda each: (_is_result(each), each.origin is not section.origin)
        )
        written = _Written(
            [f"// The section {own_name(section.name)}, on a grid of {counted(len(mesh.points), 'node')}"]
        )
        if unit := self.model.sheet.unit_of(section.nodes).text:
            written.lines.append(f"//@ unit {self._spelling(section.nodes)} = {unit}")
        places = zip(*(each.tolist() for each in self.meshed.indices), strict=True)
        for at, (indices, point, text) in enumerate(
            zip(places, mesh.points.tolist(), self.printer.equations(balances), strict=True)
        ):
            progress.report("writing the equations", at / len(mesh.points))
            place = ", ".join(
                f"{name} = {number(value, 6)}" for name, value in zip(section.coordinates, point, strict=True)
            )
            written.lines += [f"// Node {subscript(list(map(str, indices)))}, at {place}", *_wrapped(text)]
        written.lines.append("// The faces, and the results")
        written.lines += [line for each in others for text in self.printer.equations(each) for line in _wrapped(text)]
        self._add_points(written)
        return written

    def _spelling(self, name: str) -> str:
        """As the lines around the section write it. The dots of a section's own names are replaced afterwards."""
        function, inside = applied_to(name)
        name = f"{inside}.{function}" if function else name
        return name.removeprefix(f"{self.path}.") if self.path else name

    def _wanted(self) -> list[EquationSet]:
        """The balances and the faces' equations, each heat rate, and what else the sheet or those mention."""
        own = [each for each in self.model.system.equations if each.section == self.section.name]
        results = {each.target.name: each for each in own if each.target and _is_result(each)}
        typed = set(re.findall(r"[\w'.]+", self.model.sheet.source.text))
        asked = [
            name
            for name in results
            if name.endswith(".qin") or any(word.endswith(self._spelling(name)) for word in typed)
        ]
        wanted, pending = set(), [*(each for each in own if not _is_result(each)), *(results[name] for name in asked)]
        while pending:
            wanted.add(equations := pending.pop())
            pending += {results[each.name] for each in equations.variables if each.name in results} - wanted
        return [each for each in own if each in wanted]

    def _add_points(self, written: _Written) -> None:
        """A fixed point is a sum of nodes. One that moves, or that a loop or a directive asks for, calls a function."""
        section, name = self.section, self._spelling(self.section.nodes)
        by_place = defaultdict(set)
        for answer, point in section.answers.items():
            span, text = answer.origin.span(), answer.origin.text()
            is_fixed = any(point is each for each in section.points)
            if is_fixed and span.file == self.model.sheet.source.name and span.length >= len(text):
                value = self.printer.text(answer, {None: 0})
                by_place[span.line - 1, span.column - 1, span.length].add(f"({value})" if " " in value else value)
        written.calls = {place: texts.pop() for place, texts in by_place.items() if len(texts) == 1}
        if self.model.sheet.source.text.count(f"{name}(") > len(written.calls):
            indices = [Index(section.origin, (), coordinate) for coordinate in section.coordinates]
            body = self.printer.text(searched(section, section.origin, indices), {None: 0})
            written.lines += _wrapped(f"function {name}.at({', '.join(section.coordinates)}) = {body}")


def _is_result(equations: EquationSet) -> bool:
    return equations.target is not None and not equations.target.children


def _wrapped(text: str) -> Iterator[str]:
    """Between whole terms, or the arguments of a long call. A line that ends with an operator or a comma runs on."""
    line, term = "", ""
    for piece in _AFTER_TERM.split(text):
        term += f"{piece} "
        if term.count("(") > term.count(")") and len(term) < 2 * _WIDTH:
            continue
        if line.strip() and len(line) + len(term) > _WIDTH:
            yield line.rstrip()
            line = "  "
        line, term = line + term, ""
    yield (line + term).rstrip()
