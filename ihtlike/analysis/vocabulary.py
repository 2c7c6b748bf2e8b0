"""The words of the language, for completion and the reference."""

from dataclasses import asdict

from ihtlike.analysis.constructs import CONSTRUCTS
from ihtlike.language.directives import DIRECTIVES, first_examples
from ihtlike.library.catalog import catalog
from ihtlike.library.substances import substance_names
from ihtlike.library.whole_models import whole_models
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
