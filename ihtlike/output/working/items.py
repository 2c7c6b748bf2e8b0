"""What a working is made of. Formulas are in the worksheet's own language, and are laid out elsewhere."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Formula:
    """`kind` is the statement's: an equation, a function or a loop. One that `continues` has the left side above it."""

    code: str
    kind: str = "equation"
    depth: int = 0
    continues: bool = False


@dataclass(frozen=True)
class Value:
    name: str
    reading: str
    comment: str = ""
    continues: bool = False


@dataclass(frozen=True)
class Grid:
    """A small table. Each heading is a variable's name, or a word, with its unit."""

    headings: list[tuple[str, str]]
    rows: list[list[str]]


# A `str` is a sentence.
Item = Formula | Value | Grid | str


@dataclass
class Step:
    title: str
    items: list[Item] = field(default_factory=list)


@dataclass
class Working:
    """The `problem` is what is given, what is to be found, and the method."""

    problem: list[Step] = field(default_factory=list)
    solution: list[Step] = field(default_factory=list)
    answer: list[Item] = field(default_factory=list)

    def steps(self) -> list[Step]:
        """In the order of reading. A single result of a single step is plain enough already."""
        has_answer = bool(self.answer) and (len(self.solution) != 1 or len(self.problem) > 1 or len(self.answer) > 1)
        return [*self.problem, *self.solution, *[Step("Answer", self.answer)] * has_answer]
