"""Every function that a sheet can call without defining it, described for people."""

from dataclasses import dataclass
from functools import cache

from ihtlike.library.declarations import Declaration, topics
from ihtlike.library.mathematics import FUNCTIONS


@dataclass(frozen=True)
class Entry:
    """`details` are lines on the arguments, units, range and source. `keywords` are further words to find it by."""

    name: str
    signature: str
    summary: str
    topic: str
    details: tuple[str, ...] = ()
    keywords: str = ""


_LANGUAGE = (
    Entry("if", "if(a < b, x, y)", "x where the comparison holds, and otherwise y. Also <=, > and >=", "Language"),
    Entry("sum", "sum(q[i], i = 1 .. N)", "The sum of a term over one range or more", "Language"),
    Entry("Der", "Der(T, t)", "The rate of change of T with t, in a sheet with an integrate directive", "Language"),
    Entry("number", "number(T, [°F])", "The plain number of a quantity in a unit", "Language"),
    Entry("integral", "integral(h(x), x = 0 .. L)", "A definite integral. A limit may be infinity", "Language"),
    Entry("derivative", "derivative(T(x), x = 0)", "The slope of an expression at a point", "Language"),
    Entry("initial", "initial(q)", "The value of a variable at the start of the range of Der()", "Language"),
    Entry("final", "final(T)", "The value of a variable at the end of the range of Der()", "Language"),
)


@cache
def catalog() -> tuple[Entry, ...]:
    mathematics = (
        Entry(operation.name, f"{operation.name}({parameters})", summary, "Mathematics")
        for operation, parameters, summary in FUNCTIONS
    )
    functions = (function for topic in topics() for function in topic.functions if function.is_public)
    return (*_LANGUAGE, *mathematics, *(entry for function in functions for entry in _entries(function)))


def remarks(function: Declaration) -> list[str]:
    """Its ranges, its source and its other names."""
    labels = {
        "Needs": "Needs",
        "Range": "Range",
        "Source": "Source",
        "Unconfirmed": "Not confirmed",
        "Also": "Also spelt",
        "Example": "Example",
    }
    said = {label: [text.partition("; ")[0] for text in function.said(key)] for key, label in labels.items()}
    return [f"{label}: {'; '.join(texts)}" for label, texts in said.items() if texts]


def _entries(function: Declaration) -> list[Entry]:
    arguments = [argument.line for argument in function.arguments.values()]
    formula = [f"{'where' if at else 'Formula:'} {line}" for at, line in enumerate(function.formula)]
    details = (*arguments, *remarks(function), *formula)
    keywords = ", ".join([*function.said("Keywords"), *function.said("Source")])
    summary = function.summary.removesuffix(".")
    return [
        Entry(name, function.signature.replace(function.name, name, 1), summary, function.topic, details, keywords)
        for name in (function.name, *function.said("Also"))
    ]
