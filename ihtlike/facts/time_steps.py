"""The names that people give to a step of time. They only choose which variable a piece of advice names."""

import re

_TIME_STEP = re.compile(r"(?:d|D|Δ|(?i:del|delta))_?(?:t|tau|time)|(?:t|time)?_?step")


def is_time_step_name(name: str) -> bool:
    return _TIME_STEP.fullmatch(name) is not None
