"""A parser's complaint to a message that says what to write instead."""

from lark import UnexpectedInput, UnexpectedToken

from ihtlike.language.statements import Statement
from ihtlike.messages import Message, error


def explain(statement: Statement, problem: UnexpectedInput) -> Message:
    start = problem.pos_in_stream or 0
    if isinstance(problem, UnexpectedToken):
        if problem.token.type == "$END":
            return error("syntax", "this statement is unfinished", statement.span(start))
        found = str(problem.token)
    else:
        found = statement.code[start]
    return error("syntax", f"`{found}` cannot stand here", statement.span(start, start + len(found)))
