"""What passes between the server and a worker."""

import json
from dataclasses import dataclass

from ihtlike.analysis.changes import SheetText
from ihtlike.messages import WorksheetError


@dataclass(frozen=True)
class ChartView:
    """How the reader has a chart on the screen: the ends of each axis that is zoomed, and which curves are hidden."""

    x: tuple[float, float] | None = None
    y: tuple[float, float] | None = None
    hidden: tuple[int, ...] = ()


@dataclass(frozen=True)
class Question:
    """Each carries its whole sheet, so any worker can answer it, and no answer can be for another text.

    `filter`, `page` and `has_grids` are for a table, and `suffix`, `views` and `byline` for a download.
    `name` is a variable to describe, copy or rename, as written at a `place`, or else the section of a `node`.
    """

    sheet: SheetText
    action: str = "solve"
    filter: str = ""
    page: int = 0
    suffix: str = ""
    has_grids: bool = False
    views: tuple[ChartView, ...] = ()
    name: str = ""
    new_name: str = ""
    byline: str = ""
    node: int = 0
    place: tuple[int, int] = (0, 0)


@dataclass(frozen=True)
class Reply:
    body: bytes
    media_type: str = "application/json"
    status: int = 200

    @classmethod
    def of(cls, content: object, status: int = 200) -> "Reply":
        return cls(json.dumps(content, allow_nan=False).encode("ascii"), status=status)

    @classmethod
    def refusal(cls, problem: str, status: int = 422) -> "Reply":
        return cls.of({"problem": problem}, status)

    @classmethod
    def explaining(cls, problem: WorksheetError) -> "Reply":
        first = problem.messages[0]
        return cls.refusal("; ".join([first.text, *first.help]), 409 if first.code == "conflict" else 422)
