"""What to draw for a sheet that names no plot."""

from ihtlike.engine.table import PlotRequest, Table
from ihtlike.output.case_rows import in_the_sheet
from ihtlike.output.charts.families import table, varies
from ihtlike.output.charts.fields import Field, default_coordinate
from ihtlike.output.runs import has_directive, time_of
from ihtlike.output.sought import in_solving_order, main_array, names_among, sought

_MOST_CHARTS = 4


def default_requests(results: Table) -> list[PlotRequest]:
    """The main array, each run's stop time, and the results that vary: what is sought, and then what leads to it."""
    variables, plan, requests = results.variables, results.plan, []
    requests += [PlotRequest((section.nodes,)) for section in plan.model.system.sections]
    if array := main_array(results):
        main = variables.arrays[array]
        requests.append(PlotRequest((main.name,), default_coordinate(results, Field.of(main, main.cells))))
    if (time := time_of(results)) and has_directive(results, "stop") and len(results.axes) > 1:
        requests.append(PlotRequest((time,), results.axes[-2]))
    main_results = sought(results) if results.axes else []
    others = names_among(plan, in_solving_order(plan)[::-1]) if results.axes else []
    others = [in_the_sheet(plan.model.system, name) for name in others]
    others = [name for name in others if not plan.model.system.section_of(name)]
    others.sort(key=lambda name: not results.description(name))
    names = []
    for name in dict.fromkeys([*main_results, *others]):
        cell = variables.cell(name)
        if cell is not None and name not in (*results.axes, *results.labels) and varies(table(results)[cell]):
            names.append(name)
        if len(requests) + len(names) >= _MOST_CHARTS:
            break
    return requests + [PlotRequest((name,)) for name in names]
