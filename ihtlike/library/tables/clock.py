"""A column of clock times or dates, as the seconds since its first row."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from ihtlike.arrays import Floats

_DAY, _HOUR, _MINUTE = 86_400, 3_600, 60
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_LONGEST_MOMENT = 60
# As POSIX reads a year of two digits.
_FIRST_YEAR_OF_LAST_CENTURY = 69

_NAME = r"[A-Za-z]{3,9}\.?"
_DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)"
    rf"|\d\d?(?:st|nd|rd|th|\.)?[- /]?{_NAME}[-/,]? ?(?:\d{{4}}|\d\d)|{_NAME} \d\d?(?:st|nd|rd|th)?,? \d{{4}}"
)
_MOMENT = re.compile(
    rf"(?:(?:[A-Za-z]{{3,9}},? )??(?P<date>{_DATE})(?:$|T|[,_]? +|_))?"
    r"(?:(?:(?P<days>\d{1,5}) days?,? )?"
    r"(?P<first>\d{1,4}):(?P<second>[0-5]\d)(?::(?P<third>[0-5]\d|60))?(?P<fraction>[.,]\d+)?"
    r" ?(?P<half>[AaPp])?(?(half)\.?[Mm]\.?) ?(?P<zone>Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?)?"
)


class ClockError(ValueError):
    """A cell, by its position in the column, that cannot be read or could be read in two ways."""

    def __init__(self, position: int, problem: str, advice: str) -> None:
        super().__init__(problem)
        self.position, self.problem, self.advice = position, problem, advice


@dataclass(frozen=True)
class Elapsed:
    """`reading` says how `09:30` was read, if any cell is like that. `is_doubtful` if it may be a stopwatch's."""

    seconds: Floats
    reading: str
    is_doubtful: bool


def is_moment(cell: str) -> bool:
    parts = _MOMENT.fullmatch(cell) if 0 < len(cell) <= _LONGEST_MOMENT else None
    return parts is not None and (not parts["date"] or any(_days(parts["date"])))


def is_date_alone(cell: str) -> bool:
    return is_moment(cell) and ":" not in cell


def elapsed(cells: Sequence[str], leading_unit: str) -> Elapsed:
    """`leading_unit` is "h" or "min" if the heading shows what the first part of `09:30` counts."""
    parts = []
    for at, cell in enumerate(cells):
        found = _MOMENT.fullmatch(cell) if len(cell) <= _LONGEST_MOMENT else None
        if found is None:
            raise ClockError(at, "is not a clock time or a date", "write it as 09:30:00, or 2024-01-31 09:30:00")
        parts.append(found.groups(""))
    dates, days, firsts, seconds, thirds, fractions, halves, zones = zip(*parts, strict=True)
    first, second, third, fraction = (_numbers(texts) for texts in (firsts, seconds, thirds, fractions))
    is_short = np.array([bool(text) for text in firsts]) & np.array([not text for text in thirds])
    if any(halves):
        has_half, is_afternoon = (np.isin(halves, list(letters)) for letters in ("AaPp", "Pp"))
        first = np.where(has_half, first % 12 + 12 * is_afternoon, first)
    is_time_of_day = any(dates) or any(days) or any(halves)
    is_open = bool(is_short.any()) and not is_time_of_day
    in_minutes = is_open and (bool(fraction[is_short].any()) or leading_unit == "min")
    if in_minutes and (is_late := ~is_short & (first > 1) & np.roll(is_short, 1))[1:].any():
        advice = "write every row with its hours, as 0:24:30"
        raise ClockError(int(is_late[1:].argmax()) + 1, "has hours, where the row above has only minutes", advice)
    if is_open and not in_minutes and not leading_unit and (is_large := is_short & (first > 24)).any():
        advice = "put [hh:mm] or [mm:ss] in the column's heading"
        raise ClockError(int(is_large.argmax()), "could be hours and minutes, or minutes and seconds", advice)
    times = np.where(is_short & in_minutes, first * _MINUTE + second, first * _HOUR + second * _MINUTE + third)
    times += _DAY * _numbers(days)
    if any(zones):
        times -= np.array([_offset(zone) for zone in zones])
    # The fractions are kept apart until the start is taken off, so that they keep their digits.
    if any(dates):
        times += _DAY * _day_numbers(dates)
    else:
        times += _wraps(times + fraction, _HOUR if in_minutes and is_short.all() else _DAY)
    since = (times - times[0]) + (fraction - fraction[0])
    reading = "" if not is_open else "minutes and seconds" if in_minutes else "hours and minutes"
    is_like_stopwatch = is_open and not in_minutes and not leading_unit and times[0] == 0 and since.max() < _DAY / 2
    return Elapsed(since, reading, bool(is_like_stopwatch))


def _numbers(texts: Sequence[str]) -> Floats:
    known = {text: float(text.replace(",", ".") or 0) for text in set(texts)}
    return np.array([known[text] for text in texts])


def _offset(zone: str) -> float:
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    return (-1 if zone.startswith("-") else 1) * (int(digits[:2]) * _HOUR + int(digits[2:]) * _MINUTE)


def _wraps(times: Floats, period: int) -> Floats:
    """What each time lacks of whole turns of the clock. A long step back passes midnight, and a short one is a slip."""
    steps = np.diff(times, prepend=times[0])
    if (is_unclear := (steps < 0) & (steps > -period / 2)).any():
        advice = "put the rows in order. If it is on a later day, give the dates too, and on a 12-hour clock, AM and PM"
        raise ClockError(int(is_unclear.argmax()), "is earlier than the time above it", advice)
    return np.cumsum(np.where(steps < 0, float(period), 0.0))


def _day_numbers(dates: Sequence[str]) -> Floats:
    """The days since the first date. Each order of day and month that fits the whole column must give the same."""
    if not all(dates):
        raise ClockError(dates.index(""), "has no date, as other rows do", "give every row its date, or none")
    known = {text: _days(text) for text in set(dates)}
    readings = np.array([known[text] for text in dates], dtype=float).T
    is_valid = readings > 0
    fitting = [days - days[0] for days in readings[is_valid.all(axis=1)]]
    advice = "write the dates with the year first, as 2024-01-31"
    if not fitting:
        raise ClockError(int(is_valid.argmin(axis=1).max()), "is not a date in the form of those above it", advice)
    if (differs := fitting[0] != fitting[-1]).any():
        raise ClockError(int(differs.argmax()), "could have its day first or its month first", advice)
    return np.asarray(fitting[0])


def _days(text: str) -> tuple[int, int]:
    """A date's ordinal if its day comes first, and if its month does. It is 0 where there is no such date."""
    numbers = re.findall(r"\d+", text)
    if len(numbers) == 2:
        name = re.findall("[a-z]{3,}", text.lower())[-1]
        month = next((at for at, each in enumerate(_MONTHS, 1) if each.startswith(name)), 0)
        return (_ordinal(int(numbers[1]), month, int(numbers[0])),) * 2
    first, second, third = map(int, numbers)
    if len(numbers[0]) == 4:
        return (_ordinal(first, second, third),) * 2
    # No country that writes dates with points puts the month first.
    return _ordinal(third, second, first), 0 if "." in text else _ordinal(third, first, second)


def _ordinal(year: int, month: int, day: int) -> int:
    if year < 100:
        year += 1900 if year >= _FIRST_YEAR_OF_LAST_CENTURY else 2000
    try:
        return date(year, month, day).toordinal()
    except ValueError:
        return 0
