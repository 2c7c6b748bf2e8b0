"""Keeps results that are slow to work out in the user's cache folder.

The cache only ever saves time. A file that is missing or damaged is passed over, and so is a failure to write one.
"""

import hashlib
import json
import os
import secrets
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

FOLDER_VARIABLE = "IHTLIKE_CACHE"


@cache
def edition(package: str, source: Path) -> str:
    """The start of a key that cannot go stale: it changes with the package's version and with our file that asks it."""
    return f"{package} {metadata.version(package)} {hashlib.sha256(source.read_bytes()).hexdigest()}"


def load(key: str) -> Any:
    """What was stored under this key, or None."""
    content = load_bytes(key)
    return None if content is None else json.loads(content)


def store(key: str, data: Any) -> None:
    """`data` is anything that JSON can hold."""
    store_bytes(key, json.dumps(data).encode("ascii"))


def load_bytes(key: str) -> bytes | None:
    try:
        checksum, _, content = _path(key).read_bytes().partition(b"\n")
    except OSError:
        return None
    return content if checksum == _checksum(key, content) else None


def store_bytes(key: str, content: bytes) -> None:
    path = _path(key)
    # Another process may be reading the file, so it is replaced in one step.
    draft = path.with_suffix(f".{secrets.token_hex(4)}.tmp")
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(_checksum(key, content) + b"\n" + content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def _path(key: str) -> Path:
    folder = Path(os.environ.get(FOLDER_VARIABLE) or user_cache_path("ihtlike", appauthor=False))
    return folder / f"{hashlib.sha256(key.encode()).hexdigest()[:24]}.cache"


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).hexdigest().encode("ascii")
