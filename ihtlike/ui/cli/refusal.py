"""How a command ends when it has nothing to show but what is wrong."""

import sys
from collections.abc import Sequence

from ihtlike.messages import Message, exit_status
from ihtlike.ui.console import Console


def refuse(messages: Sequence[Message], as_json: bool) -> int:
    if as_json:
        from ihtlike.output.json_object import failure_object, json_text

        Console(sys.stdout).print(json_text(failure_object(messages)))
    else:
        Console(sys.stderr).print_messages_and_codes(messages)
    return exit_status(messages)
