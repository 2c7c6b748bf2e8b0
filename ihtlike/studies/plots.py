"""From `plot` directives to the names that each figure shows."""

from fnmatch import fnmatchcase

import numpy as np

from ihtlike.language.directives import Plot
from ihtlike.language.syntax import Target
from ihtlike.messages import fail, natural_key
from ihtlike.model.cells import Variables
from ihtlike.studies.results import PlotRequest
from ihtlike.studies.settings import Setting, Settings


def plot_requests(settings: Settings, variables: Variables) -> list[PlotRequest]:
    requests = []
    for setting in settings.winning(Plot):
        plot = setting.directive
        named = [_names(setting, target, variables) for target in plot.drawn]
        against = _names(setting, plot.against, variables) if plot.against else [None]
        if len(against) > 1 or {"*", "?"} & set(against[0] or ""):
            span = setting.form.span(setting.directive.targets[-1])
            fail("directive", "`vs` takes one variable, element or whole array, and this names several", span)
        requests.append(PlotRequest(tuple(dict.fromkeys(name for names in named for name in names)), against[0]))
    return requests


def _names(setting: Setting[Plot], target: Target, variables: Variables) -> list[str]:
    """A pattern with no brackets gives whole arrays, and one with brackets gives a section of each: `T[*,0]`."""
    cells, pattern = setting.cells(variables, target), target.pattern
    if "[" in pattern:
        if len(cells) == 1:
            return [variables.name(int(cells[0]))]
        named = (name for name, layout in variables.arrays.items() if np.isin(cells, layout.cells).any())
        return [name + pattern[pattern.index("[") :] for name in named]
    return sorted(
        (name for name in (*variables.scalars, *variables.arrays) if fnmatchcase(name, pattern)), key=natural_key
    )
