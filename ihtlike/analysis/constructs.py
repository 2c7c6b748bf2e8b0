"""The statements and shapes of the language, as completion, hover and the reference describe them."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Construct:
    """`template` is what completion writes, with `${name}` for each part to fill in. `page` is that of the manual.

    `place` is where it can stand: at the start of a line of the "sheet" or of a "section", or as a "shape".
    The `example` is a whole worksheet.
    """

    word: str
    place: str
    template: str
    summary: str
    example: str
    page: str

    @property
    def form(self) -> str:
        """The template's first line, as plain text."""
        return re.sub(r"\$\{(.*?)\}", lambda part: part[1] or "…", self.template.partition("\n")[0])


def _section(*lines: str, region: str = "rectangle(x = 0 .. 1, y = 0 .. 1)") -> str:
    body = (f"region solid: {region}, k = 2", *lines, "face air on rest: q''out = 10*(T - 20)")
    return "section part\n" + "".join(f"  {line}\n" for line in body) + "end\nq = part.air.qout"


_HOT = "face hot on x = 0: T = 100"
_BORE = ("hole bore: circle(x = 0.5, y = 0.5, D = 0.2)", "face hot on bore: T = 100")
_BRANCHES = "for i = 0 .. 4\n  if i == 0\n    T[i] = 100\n  else\n    T[i] = T[i-1]/2\n  end\nend"

CONSTRUCTS = (
    Construct(
        "for",
        "sheet",
        "for ${i} = ${first} .. ${last}\n  ${}\nend",
        "Repeats equations over a range of indices, or over those `where` a condition holds",
        "for i = 1 .. 3, j = 1 .. 3 where i != j\n  F[i,j] = 0.5\nend",
        "language.md",
    ),
    Construct(
        "if",
        "sheet",
        "if ${condition}\n  ${}\nend",
        "Chooses equations by a condition on indices and inputs, with `elseif` and `else`",
        _BRANCHES,
        "language.md",
    ),
    Construct(
        "function",
        "sheet",
        "function ${name}(${x}) = ${}",
        "Defines a formula that equations can call",
        "function area(D) = pi*D^2/4\nA = area(0.05)",
        "language.md",
    ),
    Construct(
        "component",
        "sheet",
        "component ${name}\n  ${}\nend",
        "Equations to use several times. Each use has its own variables, such as `brick.q`.",
        "component layer\n  q = k*(T1 - T2)/L\nend\n"
        "brick = layer(k = 0.7, L = 0.1, T1 = 20, T2 = foam.T1)\nfoam = layer(k = 0.03, L = 0.05, T2 = 0, q = brick.q)",
        "components.md",
    ),
    Construct(
        "case",
        "sheet",
        "case ${name}\n  ${}\nend",
        "The whole sheet again, with some inputs replaced, or freed by `?`",
        "q = h*A*50\nh = 10\nA = 2\ncase windy\n  h = 50\nend\ncase sized\n  q = 2*base.q\n  A = ?\nend",
        "components.md",
    ),
    Construct(
        "table",
        "sheet",
        "table ${name}\n${}\nend",
        "Rows of data in the sheet. Its name goes wherever a file's does. Pasting cells writes one.",
        "y = a*x\na = 1\nx = 1\ntable runs\nx\ty\n1\t2.1\n2\t3.9\n3\t6.0\nend\n//@ fit a to runs",
        "data.md",
    ),
    Construct(
        "section",
        "sheet",
        "section ${name}\n  ${}\nend",
        "A solid's shape, materials and faces, from which the nodal equations are written. It may be `axisymmetric`.",
        _section(_HOT),
        "sections.md",
    ),
    Construct(
        "region",
        "section",
        "region ${name}: ${shape}, k = ${k}",
        "A material, with `k` and perhaps `qdot`, `rho` and `c`. A later region replaces an earlier one.",
        _section("region stud: rectangle(x = 0.4 .. 0.6, y = 0 .. 1), k = 50", _HOT),
        "sections.md",
    ),
    Construct(
        "hole", "section", "hole ${name}: ${shape}", "Takes a shape out of the solid", _section(*_BORE), "sections.md"
    ),
    Construct(
        "face",
        "section",
        "face ${name} on ${x = 0}: ${T = 100}",
        "An equation in `T`, `q''in` or `q''out` for a part of the boundary. The rest is insulated.",
        _section("face hot from (0, 0) to (0, 0.5): q''in = 500"),
        "sections.md",
    ),
    Construct(
        "contact",
        "section",
        "contact ${one}, ${other}: R'' = ${}",
        "A contact resistance between two regions",
        _section("region cap: rectangle(x = 1 .. 2, y = 0 .. 1), k = 50", "contact solid, cap: R'' = 0.01", _HOT),
        "sections.md",
    ),
    Construct(
        "grid",
        "section",
        "grid dx = ${}",
        "Just this grid, or with `tolerance` the accuracy of an automatic one",
        _section(_HOT, "grid dx = 0.25"),
        "sections.md",
    ),
    Construct(
        "rectangle",
        "shape",
        "rectangle(x = 0 .. ${W}, y = 0 .. ${H})",
        "A shape, from a range of each coordinate",
        _section(_HOT),
        "sections.md",
    ),
    Construct(
        "circle",
        "shape",
        "circle(x = ${x0}, y = ${y0}, D = ${D})",
        "A shape, from its centre and its diameter",
        _section(*_BORE),
        "sections.md",
    ),
    Construct(
        "polygon",
        "shape",
        "polygon((0, 0), (${L}, 0), (0, ${b}))",
        "A shape, from its corners in order",
        _section(_HOT, region="polygon((0, 0), (1, 0), (0, 0.5))"),
        "sections.md",
    ),
    Construct(
        "line",
        "shape",
        "line(x = 0 .. ${L})",
        "A shape in one dimension. Its region may have an area `A` and a perimeter `P`.",
        _section(_HOT, region="line(x = 0 .. 1)"),
        "sections.md",
    ),
)
