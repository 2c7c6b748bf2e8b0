"""What a study runs through, and how much of that one solve can take."""

from ihtlike.engine.axes import swept_axis
from ihtlike.engine.checks import first_row
from ihtlike.engine.problem import Problem
from ihtlike.engine.request import Study
from ihtlike.studies.sweep.grid import SteadyGrid
from ihtlike.studies.sweep.input_table import input_table


class Extent:
    """The ranges of a study, and then any `table` of inputs.

    `first` are the inputs of its first row, of `count`. A steady sheet runs through the axes that are `together` in one
    solve, which is far faster. Those are the numbers that no loop and no other range rests on.
    `labels` are as those of `Rows`.
    """

    def __init__(self, study: Study) -> None:
        self._study = study
        self.table = table = input_table(study) if study.has_table else None
        self.first, self.count = first_row(study, {**study.request.given, **(table.row(0) if table else {})})
        self.count *= len(table) if table else 1
        model = study.compiled.built(self.first).model
        self.labels = dict(table.labels) if table else {}
        singly, earlier = set(model.structural), dict(study.request.given)
        for at, name in enumerate(study.swept):
            if labels := swept_axis(study, at, early := study.early(dict(earlier))).labels:
                self.labels[name] = labels
            else:
                earlier[name] = self.first[name]
            singly |= early.consulted - {name}
        singly |= self.labels.keys() & study.compiled.system.texts
        if model.derivatives or study.fit or study.choices():
            self.together = []
        elif table:
            self.together = [] if singly & table.headings.keys() or not table.inputs else [table.axis.name]
        else:
            self.together = [name for name in study.swept if name not in singly]

    def steady_problem(self) -> Problem:
        if self.table and self.together:
            # Imported late, since only this needs scipy.spatial.
            from ihtlike.studies.sweep.scatter import Scatter

            return Scatter(self._study, self.table)
        return SteadyGrid(self._study, self.together)
