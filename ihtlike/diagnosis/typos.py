"""Which other name a variable may be a slip for."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence

from ihtlike.system.names import folded

_AS_DIGITS = str.maketrans("OolI", "0011")
_NUMBERED = re.compile(r"(.*?)([0-9]{1,9})")


def likely_meant(name: str, others: Sequence[str], is_loose_end: Callable[[str], bool], is_rare: bool) -> str | None:
    """`is_rare` says that the name is used just once. A loose end is a name that is set, or used, and nothing more."""
    plain = folded(name)
    scores = {}
    is_in_series = len(_series_of(name, others)) >= 3
    for other in others:
        if other == name or abs(len(other) - len(name)) > 2:
            continue
        if folded(other) == plain:
            # d and D are usually two variables, unless one of them is going spare.
            score = 3.0 if len(name) > 1 else 1.0
        elif name.translate(_AS_DIGITS) == other.translate(_AS_DIGITS):
            score = 2.5
        elif len(name + other) > 2 and _is_one_edit(name, other) and not _are_siblings(name, other):
            # h57 among h1 to h99 is no slip for T57.
            if (is_in_series and not is_loose_end(other)) or _differ_as_others_do(name, other, others):
                continue
            # Among names of one or two letters, most pairs are an edit apart.
            score = 2 if min(len(name), len(other)) > 2 else 0
        else:
            continue
        scores[other] = score + 2 * is_loose_end(other) + is_rare
    best = max(scores, key=lambda other: (scores[other], other), default=None)
    return best if best is not None and scores[best] >= 3 else None


def spelt_alike(names: Sequence[str]) -> dict[str, str]:
    """For each name that differs from just one other only in capitals and underscores, that other."""
    groups = defaultdict(list)
    for name in names:
        groups[folded(name)].append(name)
    pairs = [group for group in groups.values() if len(group) == 2]
    return {name: other for pair in pairs for name, other in (pair, pair[::-1])}


def outside_its_series(name: str, others: Sequence[str]) -> tuple[str, str] | None:
    """For T125 among T1 to T30, the ends of that series."""
    series, match = _series_of(name, others), _NUMBERED.fullmatch(name)
    if match and len(series) >= 3 and int(match[2]) > series[-1][0] + 1:
        return series[0][1], series[-1][1]
    return None


def _series_of(name: str, others: Sequence[str]) -> list[tuple[int, str]]:
    """The other names with the same stem, by their numbers."""
    if (match := _NUMBERED.fullmatch(name)) is None:
        return []
    matches = (_NUMBERED.fullmatch(other) for other in others if other.startswith(match[1]) and other != name)
    return sorted((int(other[2]), other[0]) for other in matches if other and other[1] == match[1])


def _are_siblings(first: str, second: str) -> bool:
    """T7 and T8 differ by one character on purpose."""
    return re.sub("[0-9]+", "0", first) == re.sub("[0-9]+", "0", second)


def _differ_as_others_do(first: str, second: str, names: Sequence[str]) -> bool:
    """Tho and Tco differ on purpose in a sheet that has Thi and Tci."""
    changes = [pair for pair in zip(first, second, strict=False) if pair[0] != pair[1]]
    if len(first) != len(second) or len(changes) != 1:
        return False
    (old, new), known = changes[0], set(names)
    return any(name != first and old in name and name.replace(old, new, 1) in known for name in names)


def _is_one_edit(first: str, second: str) -> bool:
    """One character added, dropped or changed, or two swapped."""
    same = next(
        (at for at, (a, b) in enumerate(zip(first, second, strict=False)) if a != b), min(len(first), len(second))
    )
    first, second = first[same:], second[same:]
    is_swap = first[:2] == second[1::-1] and first[2:] == second[2:]
    return is_swap or first[1:] in (second, second[1:]) or first == second[1:]
