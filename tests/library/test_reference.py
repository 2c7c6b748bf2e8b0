"""The reference, in a terminal and in docs/functions.md. To rewrite that page, set IHTLIKE_SNAPSHOTS=write."""

import os
from pathlib import Path

import pytest

import ihtlike
from ihtlike.library.catalog import remarks
from ihtlike.library.declarations import topics
from ihtlike.library.fluids.fluid import Fluid
from ihtlike.library.fluids.properties import at_one_bar, saturated_liquid
from ihtlike.output.reference import reference_text
from ihtlike.output.saving import write_atomically

PAGE = Path(__file__).parents[2] / "docs" / "functions.md"
MARK = "<!-- The rest of this page is written from the declarations. -->\n"
FLUIDS = ("Air", "Water", "Helium", "Nitrogen", "Oxygen", "Hydrogen", "CarbonDioxide", "Ammonia", "R134a", "R22")


def public(topic):
    return [function for function in topic.functions if function.is_public]


def section(topic):
    """An argument that several functions share is described once, in a table."""
    lines = [argument.line for function in public(topic) for argument in function.arguments.values()]
    shared = [line for line in dict.fromkeys(lines) if lines.count(line) > 1]
    yield f"## {topic.title}\n\n{prose(topic.notes)}"
    if shared:
        rows = (f"| `{name}` | {prose(meaning)} |" for name, meaning in (line.split(": ", 1) for line in shared))
        yield "\n".join(["| Argument | Meaning |", "|---|---|", *rows])
    if topic.title == "Properties":
        yield "\n".join(["| Fluid | `_T`, K | `_Tx`, K |", "|---|---|---|", *map(fluid_ranges, FLUIDS)])
    for function in public(topic):
        yield from entry(function, shared)


def entry(function, shared):
    yield f"### {function.name}\n\n{prose(function.summary)}"
    formula = [f"  {'where' if at else '='} {line}" for at, line in enumerate(function.formula)]
    yield "\n".join(["```text", function.signature, *formula, "```"])
    own = [(each.extent, each.meaning) for each in function.arguments.values() if each.line not in shared]
    facts = [f"`{name}`: {prose(meaning)}" for name, meaning in own]
    for label, text in (remark.split(": ", 1) for remark in remarks(function)):
        facts.append(
            f"{label}: " + (text if label in ("Source", "Not confirmed") else "`" + text.replace("; ", "`, `") + "`")
        )
    yield "\n".join(f"- {fact}" for fact in facts)


def fluid_ranges(name):
    limits = (find(Fluid(name), "rho").limits[0] for find in (at_one_bar, saturated_liquid))
    return f"| {name} | " + " | ".join(f"{limit.low:.1f} to {limit.high:.1f}" for limit in limits) + " |"


def prose(text):
    """Outside code, Markdown would take these for emphasis."""
    parts = text.split("`")
    return "`".join(part if at % 2 else part.replace("*", r"\*").replace(" _", r" \_") for at, part in enumerate(parts))


def test_the_page_is_current():
    written = PAGE.read_text(encoding="utf-8")
    blocks = (block for topic in topics() for block in section(topic))
    wanted = written[: written.index(MARK)] + MARK + "\n" + "\n\n".join(blocks) + "\n"
    if os.environ.get("IHTLIKE_SNAPSHOTS") == "write":
        write_atomically(PAGE, wanted.encode())
    assert PAGE.read_text(encoding="utf-8") == wanted


@pytest.mark.parametrize("topic", topics(), ids=lambda topic: topic.title)
def test_every_function_is_fully_declared(topic):
    for function in public(topic):
        assert function.summary and function.said("Source"), function.name
        assert [*function.arguments] == [name for name in (*function.parameters, *function.keys) if name != "..."]
        assert not any("(_" in f"({line}" or " _" in line for line in function.formula), function.name


def test_an_entry_has_arguments_range_source_formula_and_the_notes_of_its_topic():
    text = reference_text("nud_bar_fc_hc")
    assert text.startswith("NuD_bar_FC_HC(RaD, Pr)\n")
    assert all(part in text for part in ("Prandtl number", "RaD <= 1e12", "Churchill", "0.387*RaD", "film temperature"))


@pytest.mark.parametrize(("pattern", "count"), [("fd_2d_ic*", 4), ("fin_pin", 3), ("resistances", 5), ("LMTD()", 1)])
def test_a_pattern_selects(pattern, count):
    assert reference_text(pattern).count("Source:") == count


def test_a_near_miss_is_offered_the_name():
    with pytest.raises(ihtlike.WorksheetError, match="did you mean LMTD"):
        reference_text("LMDT")
