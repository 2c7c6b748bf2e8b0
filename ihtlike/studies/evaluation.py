"""The evaluator that suits a sheet."""

from collections.abc import Mapping, Sequence

from ihtlike.engine.problem import Evaluator
from ihtlike.engine.request import Study
from ihtlike.engine.steady import SteadyEvaluator
from ihtlike.studies.transient.evaluator import TransientEvaluator


def evaluator(study: Study, given: Mapping[str, float], names: Sequence[str]) -> Evaluator:
    """The names must be among the given inputs and not shape the model, or be the variable of `integrate`."""
    return TransientEvaluator(study, given, names) if study.transient else SteadyEvaluator(study, given, names)
