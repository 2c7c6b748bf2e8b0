"""Keeps lark's tables between runs, since building them takes longer than solving most sheets."""

import io
import pickle
from contextlib import suppress
from pathlib import Path
from typing import Any

from lark import Lark, Token, Transformer

from ihtlike import disk_cache


def lalr_parser(grammar: str, starts: list[str], builder: Transformer[Token, Any]) -> Lark:
    key = f"{disk_cache.edition('lark', Path(__file__))} {starts} {grammar}"
    if saved := disk_cache.load_bytes(key):
        # A file that is not lark's tables can fail in any way, and they are then built again.
        with suppress(Exception):
            _DataUnpickler(saved, (Token, type(builder))).load()
            return Lark.load(io.BytesIO(saved))
    parser = Lark(grammar, parser="lalr", start=starts, transformer=builder)
    tables = io.BytesIO()
    parser.save(tables)
    disk_cache.store_bytes(key, tables.getvalue())
    return parser


class _DataUnpickler(pickle.Unpickler):
    """lark saves a pickle, which could name any function to call. This refuses all but plain data and these classes."""

    def __init__(self, saved: bytes, classes: tuple[type, ...]) -> None:
        super().__init__(io.BytesIO(saved))
        self._classes = {(kind.__module__, kind.__qualname__): kind for kind in classes}

    def find_class(self, module: str, name: str) -> type:
        if (module, name) not in self._classes:
            raise pickle.UnpicklingError(f"{module}.{name} has no place in a parser's tables")
        return self._classes[module, name]
