"""Plots on standard output."""

from importlib.util import find_spec

from ihtlike.engine.table import Table
from ihtlike.messages import Message, WorksheetError
from ihtlike.ui.console import Console


def print_plots(out: Console, results: Table) -> list[Message]:
    """Returns the messages about a plot that cannot be drawn."""
    if not results.plots:
        return []
    if find_spec("plotext") is None:
        text = "plots are not drawn in the terminal, as the plotext package is not installed"
        advice = "write them to a file, such as plots.png; plotext is not available for Windows on Arm"
        return [Message("note", "plot", text, help=(advice,))]
    from ihtlike.output.terminal_plot import terminal_plots

    try:
        pictures = terminal_plots(results, out.width, out.has_colour)
    except WorksheetError as problem:
        return list(problem.messages)
    out.print(pictures and "\n" + pictures)
    return []
