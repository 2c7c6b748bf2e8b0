"""Results on standard output."""

from ihtlike.output.selection import Show
from ihtlike.output.terminal_table import results_text
from ihtlike.studies.results import Results
from ihtlike.ui.console import Console


def print_results(out: Console, results: Results, show: Show = None) -> None:
    out.print(results_text(results, show, out.width, out.paint))
