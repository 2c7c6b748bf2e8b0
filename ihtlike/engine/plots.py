"""From `plot` directives to what each figure shows. A fault in one is a warning, and spoils nothing else."""

from contextlib import suppress

import numpy as np

from ihtlike.engine.settings import Setting, Settings
from ihtlike.engine.table import AxisRequest, Extra, PlotRequest, Table, measured_name
from ihtlike.language.directives import Plot
from ihtlike.language.forms import Form
from ihtlike.language.parts import AxisOption, Node, Target, Text
from ihtlike.language.plotting import as_expression, as_warnings, label_of
from ihtlike.language.quantities import has_quantity
from ihtlike.messages import Message, WorksheetError, fail, natural_key
from ihtlike.model.cells import Variables
from ihtlike.model.early import EarlyValues
from ihtlike.model.evaluation import evaluated
from ihtlike.system.expressions import variables_in
from ihtlike.system.names import index_texts, joined, matches, subscript
from ihtlike.system.namespaces import Level, Line
from ihtlike.system.system import System


def add_plots(settings: Settings, results: Table, early: EarlyValues) -> list[Message]:
    """Fills in the `plots` of results that are still in SI, and the values of their expressions."""
    messages = list(settings.messages)
    for setting in settings.winning(Plot):
        try:
            results.plots.append(_request(setting, results, early))
        except WorksheetError as problem:
            messages += as_warnings(problem.messages)
    if results.axes and not settings.every(Plot):
        names = [
            name
            for name in results.plan.model.variables.scalars
            if results.variables.cell(measured_name(name)) is not None
        ]
        results.plots += [
            PlotRequest(_with_measurements([name], results.variables), results.axes[-1]) for name in names
        ]
    return messages


def _request(setting: Setting[Plot], results: Table, early: EarlyValues) -> PlotRequest:
    plot, sheet = setting.directive, results.plan.model.sheet
    names = [name for node in plot.drawn for name in _names(setting, node, results, early)]
    against = _names(setting, plot.against, results, early) if plot.against else [None]
    if plot.against and (len(against) > 1 or {"*", "?"} & set(against[0] or "")):
        text = "`vs` takes one variable, element or whole array, and this names several"
        fail("directive", text, setting.form.span(plot.against))
    title, axes = "", {"x": AxisRequest(), "y": AxisRequest()}
    for option in plot.options:
        if isinstance(option, Text):
            title = option.value
            continue
        assert isinstance(option, AxisOption)
        unit = sheet.unit_of(names[0] if option.axis == "y" else against[0] or "".join(results.axes[-1:]))
        low, high = (
            None
            if end is None
            else unit.from_si(setting.value(end, early))
            if has_quantity(end)
            else setting.value(end, early)
            for end in (option.low, option.high)
        )
        if low is not None and high is not None and low >= high:
            fail("directive", "an axis runs from the lower value to the higher", setting.form.span(option))
        if option.scale == "log" and any(end is not None and end <= 0 for end in (low, high)):
            fail("directive", "a logarithmic axis cannot reach zero", setting.form.span(option))
        axes[option.axis] = AxisRequest(option.scale, low, high)
    return PlotRequest(_with_measurements(names, results.variables), against[0], axes["x"], axes["y"], title)


def _with_measurements(names: list[str], variables: Variables) -> tuple[str, ...]:
    measured = [measured_name(name) for name in names if variables.cell(measured_name(name)) is not None]
    return tuple(dict.fromkeys([*names, *measured]))


def _values(label: str, form: Form, expression: Node, results: Table, early: EarlyValues) -> Extra:
    values, layout = evaluated(early.system.expression(form, expression), early, results.variables, results.values)
    return np.asarray(results.plan.model.sheet.unit_of(label).from_si(values)), layout


def _in_each_case(form: Form, expression: Node, system: System) -> dict[str, Line]:
    """The plot's line as each case reads it, unless the expression names a case itself."""
    if any(system.symbol(variable.name).case for variable in variables_in(system.expression(form, expression))):
        return {}
    namespaces = {equations.origin.namespace for equations in system.equations}
    return {each.path: Line.placed(form, each, Level.CASE) for each in namespaces if each.path in system.cases}


def _names(setting: Setting[Plot], node: Node, results: Table, early: EarlyValues) -> list[str]:
    """A pattern with no brackets gives whole arrays, and one with brackets gives a section of each: `T[*,0]`."""
    variables, text = results.variables, setting.form.text(node).replace(" ", "")
    if not isinstance(node, Target) and variables.cell(text) is not None:
        return [text]
    if expression := as_expression(node, lambda pattern: bool(len(variables.matching(pattern)))):
        name = label_of(setting.form, node)
        results.plotted[name] = _values(name, setting.form, expression, results, early)
        for case, line in _in_each_case(setting.form, expression, early.system).items():
            # A case lacks what rests on several cases, and then has no curve.
            with suppress(WorksheetError):
                results.plotted[joined(case, name)] = _values(name, line, expression, results, early)
        return [name]
    assert isinstance(node, Target)
    cells, pattern = setting.cells(variables, node), node.pattern
    if index_texts(pattern):
        if len(cells) == 1:
            return [variables.name(int(cells[0]))]
        named = (name for name, layout in variables.arrays.items() if np.isin(cells, layout.cells).any())
        return [name + subscript(index_texts(pattern)) for name in named]
    return sorted((name for name in (*variables.scalars, *variables.arrays) if matches(pattern, name)), key=natural_key)
