"""The `%%iht` cell of Jupyter and IPython."""

import keyword
from dataclasses import replace
from pathlib import Path
from typing import Any

from IPython.core.error import UsageError
from IPython.core.magic import no_var_expand
from IPython.display import display

from ihtlike.messages import WorksheetError
from ihtlike.solution import Solution, results_of
from ihtlike.worksheet import Worksheet


class CellError(WorksheetError):
    """Stops a run of cells as any exception does, but shows the worksheet's messages in place of a traceback."""

    def _render_traceback_(self) -> list[str]:
        return str(self).split("\n")


def register(shell: Any) -> None:
    def iht(line: str, cell: str) -> Solution:
        """Solves the cell as a worksheet. `%%iht fin` also keeps the solution in the variable `fin`."""
        name = line.strip()
        if name and (not name.isidentifier() or keyword.iskeyword(name)):
            raise UsageError(f"%%iht takes at most one Python name, to keep the solution in, and not {name!r}")
        # If this run fails, later cells must not go on with the answer of the last one.
        if isinstance(shell.user_ns.get(name), Solution):
            del shell.user_ns[name]
        try:
            # The line that `%%iht` stands on counts, so that messages agree with the editor's line numbers.
            solution = Worksheet("\n" + cell, name="<cell>", folder=Path()).solve()
        except WorksheetError as problem:
            if isinstance(problem.values, Solution):
                # What was found all the same. The messages follow, as the exception.
                display(Solution(replace(results_of(problem.values), messages=[])))  # type: ignore[no-untyped-call]
            raise CellError(problem.messages, problem.values) from None
        if name:
            shell.user_ns[name] = solution
        return solution

    shell.register_magic_function(no_var_expand(iht), magic_kind="cell")
