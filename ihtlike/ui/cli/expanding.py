"""`ihtlike expand FILE`"""

import sys

from ihtlike.driver import Request, run
from ihtlike.messages import exit_status, printable
from ihtlike.output.sections.plain_sheet import plain_sheet
from ihtlike.ui.cli.opening import open_sheet
from ihtlike.ui.console import Console
from ihtlike.ui.progress_bar import showing_progress


def expand_and_print(file: str, commands: list[str]) -> int:
    """The sheet is solved first, since that is what settles an automatic grid."""
    with showing_progress():
        results = run(open_sheet(file, commands), Request())
        text = plain_sheet(results)
    Console(sys.stdout).print("\n".join(map(printable, text.split("\n"))))
    Console(sys.stderr).print_messages_and_codes(
        [message for message in results.messages if message.severity != "note"]
    )
    return exit_status(results.messages)
