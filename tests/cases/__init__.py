"""Worksheets with known outcomes, and ways to vary them. README.md in this folder gives the format."""

import json
import random
import re
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import ihtlike

FOLDER = Path(__file__).parent
_VARIABLE = re.compile(r"(?<![\w.])(?!pi\b)[A-Za-z_][\w']*+(?! *\()")


@dataclass
class Case:
    name: str
    text: str
    outcome: dict

    @cached_property
    def solution(self):
        """With no guess. Every test that needs only this shares one solve."""
        return ihtlike.solve(self.text)

    def misses(self, values, expected=None):
        """The expected values that were not found."""
        rtol, atol = self.outcome.get("rtol", 1e-6), self.outcome.get("atol", 0.0)
        return {
            name: (values[name], wanted)
            for name, wanted in (expected or self.outcome["expected"]).items()
            if not abs(values[name] - wanted) <= rtol * abs(wanted) + atol
        }

    def has_same_signs(self, values):
        """Whether these values, a root but not the expected one, are as physical as it by their signs."""
        return all(found * wanted > 0 for found, wanted in self.misses(values).values())

    @property
    def lines(self):
        text = re.sub(r"(?s)/\*.*?\*/", "", self.text)
        return [code for line in text.splitlines() if (code := line.split("//")[0].strip())]

    def disguised(self, seed):
        """The same sheet with its lines shuffled, and names that say nothing."""
        generator, lines = random.Random(seed), self.lines
        generator.shuffle(lines)
        text = "\n".join(lines)
        names = sorted(set(_VARIABLE.findall(text)))
        aliases = {
            name: f"v{number}" for name, number in zip(names, generator.sample(range(1000), len(names)), strict=True)
        }
        expected = {aliases[name]: value for name, value in self.outcome["expected"].items()}
        renamed = _VARIABLE.sub(lambda match: aliases[match[0]], text)
        return Case(self.name, renamed, {**self.outcome, "expected": expected})

    def turned_around(self, seed, most):
        """Sheets that are given one result, and must find an input that it depends on."""
        sheet = ihtlike.Worksheet(self.text)
        guesses = [f"{name} = {value!r}" for name, value in self.outcome["expected"].items()]
        values = sheet.solve(guess=guesses)
        pairs = []
        for freed in sorted(set(values) - set(sheet.unknowns)):
            try:
                moved = sheet.solve({freed: values[freed] * (1 + 1e-6)}, guess=guesses)
            except ihtlike.WorksheetError:
                continue
            # A result that barely depends on an input cannot give it back to six digits.
            changes = {name: abs(moved[name] / values[name] - 1) for name in sheet.unknowns if values[name]}
            pairs += [(given, freed) for given, change in changes.items() if 1e-10 < change < 1e-3]
        for given, freed in random.Random(seed).sample(pairs, min(most, len(pairs))):
            kept = [
                line
                for line in self.lines
                if not (line.split("=")[0].strip() == freed and len(_VARIABLE.findall(line)) == 1)
            ]
            text = "\n".join([*kept, f"{given} = {values[given]!r}"])
            outcome = {"expected": dict(values), "rtol": 1e-5, "atol": self.outcome.get("atol", 0.0)}
            yield Case(f"{self.name}: {freed} from {given}", text, outcome)


@cache
def cases_in(folder):
    paths = sorted((FOLDER / folder).glob("*.iht"))
    texts = (
        (path, path.read_text(encoding="utf-8"), path.with_suffix(".json").read_text(encoding="utf-8"))
        for path in paths
    )
    return [Case(path.stem, text, json.loads(outcome)) for path, text, outcome in texts]
