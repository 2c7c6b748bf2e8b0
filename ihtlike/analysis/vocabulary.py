"""The words of the language, for completion and the reference."""

import re
from dataclasses import asdict

from ihtlike.analysis.constructs import CONSTRUCTS
from ihtlike.language.directives import DIRECTIVES, first_examples
from ihtlike.library.catalog import catalog
from ihtlike.library.search import functions_matching, models_matching
from ihtlike.library.substances import substance_names
from ihtlike.library.whole_models import whole_models
from ihtlike.messages import fail
from ihtlike.units.table import COMMON_UNITS


def vocabulary() -> dict[str, object]:
    return {
        "functions": [asdict(entry) for entry in catalog()],
        "directives": first_examples(),
        "summaries": {keyword: record.summary for keyword, record in DIRECTIVES.items()},
        "constructs": [asdict(construct) | {"form": construct.form} for construct in CONSTRUCTS],
        "models": [asdict(model) for model in whole_models()],
        "substances": substance_names(),
        "units": COMMON_UNITS,
    }


def found_by(query: str) -> dict[str, list[int]]:
    """Positions among the vocabulary's functions and models, with the best first."""
    return {
        "functions": [catalog().index(entry) for entry in functions_matching(query)],
        "models": [whole_models().index(model) for model in models_matching(query)],
    }


def model_text(name: str, sheet: str) -> str:
    """A whole model as it stands, for an empty sheet. Any other gets it as a component, so that no names clash."""
    model = next((model for model in whole_models() if model.name == name), None)
    if model is None:
        fail("request", f"there is no whole model called {name:.60}")
    return model.use(set(re.findall(r"\w+", sheet))) if sheet.strip() else model.text
