"""Short ways to solve a sheet that is written on one line, with `;` between its statements."""

import pytest

import ihtlike


def solve(statements, inputs=None, **options):
    return ihtlike.solve(statements.replace(";", "\n"), inputs, **options)


def failure(statements, inputs=None, **options):
    with pytest.raises(ihtlike.WorksheetError) as raised:
        solve(statements, inputs, **options)
    return raised.value


def codes(result):
    return [message.code for message in result.messages]
