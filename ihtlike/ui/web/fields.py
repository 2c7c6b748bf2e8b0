"""Reads a request's JSON object, and refuses one that is too large or not what the page sends."""

import base64
import json
import re
from typing import Any, NoReturn, TypeVar

from starlette.requests import ClientDisconnect, Request

from ihtlike.messages import fail
from ihtlike.ui.web.drafts import Draft
from ihtlike.ui.web.folder import MOST_BYTES
from ihtlike.ui.web.questions import ChartView

_HALF_PAIR = re.compile("[\ud800-\udfff]")
# An axis that reaches beyond this would overflow.
_FARTHEST = 1e300

T = TypeVar("T")


class Fields:
    def __init__(self, content: object) -> None:
        self._content = content if isinstance(content, dict) else {}

    @classmethod
    async def of(cls, request: Request) -> "Fields":
        body = bytearray()
        try:
            async for chunk in request.stream():
                body += chunk
                if len(body) > 4 * MOST_BYTES:
                    fail("limit", "the text is too large for the workspace", help="solve it from the command line")
            return cls(json.loads(body))
        except (ValueError, RecursionError, ClientDisconnect):
            fail("request", "the request is not whole JSON")

    def get(self, name: str, kind: type[T], default: T | None = None) -> T:
        value: Any = default if self._content.get(name) is None else self._content[name]
        if not isinstance(value, kind):
            _refuse(name)
        return value

    def text(self) -> str:
        """A browser lets half of a surrogate pair be pasted, which no file can hold."""
        return _HALF_PAIR.sub("\ufffd", self.get("text", str))

    def texts(self, name: str) -> list[str]:
        texts = self.get(name, list, [])
        if not all(isinstance(text, str) for text in texts):
            _refuse(name)
        return texts

    def content(self) -> bytes:
        try:
            return base64.b64decode(self.get("content", str), validate=True)
        except ValueError:
            _refuse("content")

    def draft(self) -> Draft | None:
        if self._content.get("draft") is None:
            return None
        own = Fields(self.get("draft", dict))
        place = own.get("path", str, ""), own.get("name", str), own.get("version", str, "")
        return Draft(*place, own.text(), own.get("time", int), own.get("isAside", bool, False))

    def views(self) -> tuple[ChartView, ...]:
        return tuple(Fields(view)._view() for view in self.get("views", list, []))

    def _view(self) -> ChartView:
        hidden = tuple(at for at in self.get("hidden", list, []) if isinstance(at, int))
        return ChartView(self._ends("x"), self._ends("y"), hidden)

    def _ends(self, name: str) -> tuple[float, float] | None:
        ends = self.get(name, list, [])
        are_numbers = all(isinstance(end, int | float) and abs(end) < _FARTHEST for end in ends)
        if len(ends) not in (0, 2) or not are_numbers:
            _refuse(name)
        return (float(ends[0]), float(ends[1])) if ends else None


def _refuse(name: str) -> NoReturn:
    fail("request", f"the request has no proper {name}")
