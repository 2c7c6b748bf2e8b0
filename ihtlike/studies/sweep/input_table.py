"""A table of inputs, with one solve for each row: a file's, or arrays from Python."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ihtlike.arrays import Floats
from ihtlike.engine.axes import Axis
from ihtlike.engine.request import Study
from ihtlike.messages import Message, fail


@dataclass(eq=False)
class InputTable:
    """`inputs` are in SI. The columns that are `carried` only go to the output.

    `headings` and `labels` are as those of `Rows`.
    """

    axis: Axis
    inputs: dict[str, Floats]
    carried: dict[str, Floats] = field(default_factory=dict)
    headings: dict[str, str] = field(default_factory=dict)
    labels: dict[str, Sequence[str]] = field(default_factory=dict)
    messages: list[Message] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.axis.values)

    def row(self, at: int) -> Mapping[str, float]:
        return {name: float(values[at]) for name, values in self.inputs.items()}


def input_table(study: Study) -> InputTable:
    sheet = study.compiled.sheet
    inputs = {name: np.asarray(sheet.unit_of(name).to_si(values)) for name, values in study.request.columns.items()}
    if clashes := inputs.keys() & {*study.swept, *study.choices(), *study.adjusted}:
        fail("input", f"{min(clashes)} is varied by a directive, so it cannot be given an array", names=clashes)
    name = next(iter(inputs))
    return InputTable(Axis(name, inputs[name], is_listed=True), inputs, headings=dict.fromkeys(inputs, ""))
