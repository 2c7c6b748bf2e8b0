"""Checks a worksheet against its stated outcome, through the JSON that the command prints."""

import contextlib
import io
import json
import re

from ihtlike.ui.cli import main

STANDARD_ERROR_RTOL = 0.01
MESH_ERROR_FACTOR = 2
LONGEST_NAME = 5


def json_of(path, *flags):
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.suppress(SystemExit):
        main([str(path), "--json", *flags])
    return json.loads(printed.getvalue())


def faults(path):
    """How the run differs from the outcome beside the sheet. It does not check `any_root` or `answers`."""
    outcome, run = json.loads(path.with_suffix(".json").read_text(encoding="utf-8")), json_of(path)
    errors, warnings = ([at for at in run["messages"] if at["severity"] == kind] for kind in ("error", "warning"))
    if _names_one_of(errors + warnings, outcome.get("or_warns", [])):
        return []
    if "error" in outcome:
        return ["it is solved"] if run["solved"] else _faults_of_error(outcome["error"], run["messages"])
    if not run["solved"]:
        return [f"it is not solved: {errors[0]['text']}"]
    found = []
    if "warns" in outcome and not _names_one_of(warnings, outcome["warns"]):
        found.append(f"no warning names one of {outcome['warns']}")
    if outcome.get("quiet"):
        found += [f"it warns: {warning['text']}" for warning in warnings]
    return found + _faults_of_values(outcome, run)


def _faults_of_error(stated, messages):
    missing = [f"no message says {word}" for word in stated["mentions"] if not _says(messages, word)]
    return missing + [f"a message says {word}" for word in stated.get("never", []) if word in _words_of(messages)]


def _faults_of_values(outcome, run):
    rtol, atol = outcome.get("rtol", 1e-6), outcome.get("atol", 0.0)
    found = []
    for key in ("expected", "last", "constant"):
        found += _misses(run["values"], outcome.get(key, {}), rtol, atol)
    if "any_of" in outcome:
        found += min((_misses(run["values"], values, rtol, atol) for values in outcome["any_of"]), key=len)
    found += _misses(run.get("uncertainty", {}), outcome.get("uncertainty", {}), rtol, atol)
    found += _misses(run.get("uncertainty", {}), outcome.get("standard_error", {}), STANDARD_ERROR_RTOL, 0.0)
    for name, true_error in outcome.get("mesh_error", {}).items():
        estimate = _last(run.get("mesh_error", {}).get(name))
        if estimate is None or not 1 / MESH_ERROR_FACTOR <= abs(estimate / true_error) <= MESH_ERROR_FACTOR:
            found.append(f"the mesh error of {name} is {estimate}, not {true_error}")
    return found


def _misses(values, wanted_values, rtol, atol):
    found = []
    for name, wanted in wanted_values.items():
        value = values.get(name)
        pairs = zip(value, wanted, strict=True) if value and isinstance(wanted, list) else [(_last(value), wanted)]
        if value is None or any(
            got is None or not abs(got - right) <= rtol * abs(right) + atol for got, right in pairs
        ):
            found.append(f"{name} is {value!s:.80}, not {wanted}")
    return found


def _last(value):
    return value[-1] if isinstance(value, list) else value


def _says(messages, word):
    """A short word is a variable's name, and must stand alone. A longer one may be a stem."""
    return _names_one_of(messages, [word]) or (len(word) > LONGEST_NAME and word in _words_of(messages))


def _names_one_of(messages, words):
    said = _words_of(messages)
    return bool(messages) and any(word == "*" or re.search(rf"(?<!\w){re.escape(word)}(?!\w)", said) for word in words)


def _words_of(messages):
    """Without the lines that they quote, which would mention every variable."""
    return " ".join(part for message in messages for part in (message["text"], *message["help"]))
