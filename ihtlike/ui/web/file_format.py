"""Keeps a file's encoding and line endings, of which a browser's text area knows nothing."""

import contextlib
import re
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator
from functools import partial

from ihtlike.language.decoding import to_text

# All that the reader takes for the end of a line, so that the page and the messages count lines alike.
_LINE_END = re.compile("(\r\r\n|\r\n|[\r\n\v\x85\u2028\u2029])")
_UNICODE = ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
# From a line's first character beyond ASCII to its last.
_STRETCH = r"[^\x00-\x7f](?:[^\r\n]*[^\x00-\x7f])?"


def editable(text: str) -> str:
    return _LINE_END.sub("\n", text)


def in_format_of(original: bytes, text: str) -> tuple[bytes, bool]:
    """The bytes for an edited text, and whether they had to be UTF-8 in place of the original's encoding."""
    old = to_text(original)
    new = _with_line_ends(old, text)
    if new == old:
        return original, False
    for encode in _encoders(original, old):
        with contextlib.suppress(UnicodeError):
            # It must give back the old bytes, and what it writes must be read as it was meant.
            if encode(old) == original and to_text(encode(new)) == new:
                return encode(new), False
    return new.encode("utf-8"), True


def _encoders(original: bytes, old: str) -> Iterator[Callable[[str], bytes]]:
    for encoding in _UNICODE:
        for mark in ("", "\ufeff"):
            yield partial(_marked, mark, encoding)
    # Any other file is read as Windows-1252, which it may not be. So what was there already gets its own bytes back.
    known = dict(zip(re.findall(_STRETCH, old), re.findall(_STRETCH.encode("ascii"), original), strict=False))
    yield lambda text: b"".join(known.get(part) or part.encode("cp1252") for part in re.split(f"({_STRETCH})", text))


def _marked(mark: str, encoding: str, text: str) -> bytes:
    return (mark + text).encode(encoding)


def _with_line_ends(old: str, text: str) -> str:
    """Each line that was there before keeps its own ending, and a new one gets the commonest."""
    parts, text = _LINE_END.split(old), editable(text)
    usual = next(iter(Counter(parts[1::2]).most_common(1)), ("\n", 0))[0]
    endings: dict[str, deque[str]] = defaultdict(deque)
    for line, ending in zip(parts[::2], parts[1::2], strict=False):
        endings[line].append(ending)
    *lines, last = text.split("\n")
    kept = "".join(line + (endings[line].popleft() if endings[line] else usual) for line in lines) + last
    # A line that ends in CR, and then an empty one that ends in LF, would read as one line.
    return kept if editable(kept) == text else text.replace("\n", usual)
