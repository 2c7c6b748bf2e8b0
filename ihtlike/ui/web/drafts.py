"""Text that has not been saved. It is kept for the user and the folder, since a browser keeps things by port."""

import hashlib
import json
import os
import uuid
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from platformdirs import user_state_path

from ihtlike.messages import fail
from ihtlike.output.saving import write_atomically

FOLDER_VARIABLE = "IHTLIKE_DRAFTS"
_MOST_LISTED = 200


@dataclass(frozen=True)
class Draft:
    """`path` is empty for a sheet with no file. `version` identifies the bytes that the text started from.

    `time` is in milliseconds, as the browser counts. One that `is_aside` lost to another version of its file.
    """

    path: str
    name: str
    version: str
    text: str
    time: int
    is_aside: bool


class Drafts:
    """Those of one root, each in a file named for its key. Several servers may share them."""

    def __init__(self, root: Path) -> None:
        home = os.environ.get(FOLDER_VARIABLE) or user_state_path("ihtlike", appauthor=False) / "drafts"
        self._folder = Path(home) / hashlib.sha256(os.fsencode(root)).hexdigest()[:24]

    def newest(self) -> dict[str, Draft]:
        found = {}
        for file in self._folder.glob("*.json"):
            # Another server may have just removed it.
            with suppress(OSError, ValueError, TypeError):
                found[file.stem] = Draft(**json.loads(file.read_bytes()))
        return dict(sorted(found.items(), key=lambda pair: -pair[1].time)[:_MOST_LISTED])

    def keep(self, key: str, draft: Draft | None) -> None:
        """None removes it."""
        try:
            file = self._folder / f"{uuid.UUID(key)}.json"
        except ValueError:
            fail("request", "the request has no proper key")
        try:
            if draft is None:
                file.unlink(missing_ok=True)
            else:
                self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                write_atomically(file, json.dumps(asdict(draft)).encode("ascii"))
        except OSError as problem:
            fail("file", f"cannot keep unsaved text in {self._folder}: {(problem.strerror or 'unknown error').lower()}")
