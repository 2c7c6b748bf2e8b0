"""Writes a file so that it is whole or untouched, whatever happens on the way."""

import errno
import os
import secrets
import shutil
from pathlib import Path

from ihtlike.messages import fail


class _InUseError(OSError):
    """Another program holds the file open, as Excel does on Windows."""


def write_atomically(path: Path, data: bytes) -> None:
    """Raises WorksheetError if the file cannot be written. A link is followed, and a file keeps its permissions."""
    try:
        _replace(Path(os.path.realpath(path)), data)
    except _InUseError:
        advice = "close it there and try again, or write to another name"
        fail("file", f"cannot write {path}: it seems to be open in another program", help=advice)
    except OSError as problem:
        fail("file", f"cannot write {path}: {(problem.strerror or 'unknown error').lower()}")


def _replace(path: Path, data: bytes) -> None:
    if not path.parent.exists():
        raise OSError(0, "its folder does not exist")
    if path.exists():
        # Renaming would get past a file's write protection, and would put a plain file in place of a device.
        if not path.is_file():
            raise OSError(0, "it is not a plain file")
        if not os.access(path, os.W_OK):
            raise OSError(0, "it is read-only")
    draft = path.with_name(f".ihtlike-{secrets.token_hex(4)}.tmp")
    file = draft.open("xb")
    try:
        with file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        _rename(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _rename(draft: Path, path: Path) -> None:
    try:
        draft.replace(path)
    except OSError as problem:
        # Windows reports an open file as "access denied". The folder and the file are known by now to be writable.
        if problem.errno in (errno.EACCES, errno.EBUSY, errno.ETXTBSY) and path.exists():
            raise _InUseError from problem
        raise
