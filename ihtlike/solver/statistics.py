"""Which method solved each block, with its iterations and its time."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from time import perf_counter

from ihtlike.arrays import Ints
from ihtlike.model.model import Model

# Past this many entries, as in a long chain of blocks, the rest are summed by method.
_MOST_ENTRIES = 500
_MOST_NAMES = 6


@dataclass
class BlockReport:
    """The work of one method on a block, or on `blocks` like it. `names` are the first of their `unknowns`."""

    names: tuple[str, ...]
    unknowns: int
    blocks: int
    method: str
    solves: int = 0
    iterations: int = 0
    seconds: float = 0.0


class Log:
    def __init__(self) -> None:
        self._reports: dict[tuple[object, ...], BlockReport] = {}

    def reports(self) -> list[BlockReport]:
        """In the order in which the blocks were first solved."""
        return list(self._reports.values())

    def report_for(self, model: Model, unknowns: Ints, method: str) -> BlockReport:
        key: tuple[object, ...] = (model.variables.count, int(unknowns[0, 0]), unknowns.size, method)
        if key not in self._reports and len(self._reports) >= _MOST_ENTRIES:
            report = self._reports.setdefault((method,), BlockReport((), 0, 0, method))
            report.unknowns += unknowns.size
            report.blocks += len(unknowns)
            return report
        if key not in self._reports:
            visible = unknowns[unknowns < model.variables.visible]
            names = tuple(map(model.variables.name, visible[:_MOST_NAMES].tolist()))
            self._reports[key] = BlockReport(names, len(visible), len(unknowns), method)
        return self._reports[key]


_log: ContextVar[Log | None] = ContextVar("log", default=None)


@contextmanager
def recording() -> Iterator[Log]:
    log = Log()
    token = _log.set(log)
    try:
        yield log
    finally:
        _log.reset(token)


def record(model: Model, unknowns: Ints, method: str, iterations: int, started: float, solves: int = 1) -> None:
    """`unknowns` has a row for each block, and `started` is a reading of `perf_counter`."""
    if (log := _log.get()) is not None and unknowns.size:
        report = log.report_for(model, unknowns, method)
        report.solves += solves
        report.iterations += iterations
        report.seconds += perf_counter() - started
