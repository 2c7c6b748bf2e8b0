"""How variables are spelt: `first.q`, `cell[3].T[2]`, `Der(T)`. No other module takes a name apart."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase

RATE = "Der"

_INDICES = re.compile(r"\[([^\[\]]*)\]")
_OUTER_COMMA = re.compile(r",(?![^(]*\))")
_DIGITS = re.compile(r"[0-9]+")
_WHOLE_NUMBER = re.compile(r"-?[0-9]{1,12}")


def joined(path: str, name: str) -> str:
    return f"{path}.{name}" if path else name


def own_name(name: str) -> str:
    """The last part: `q` in `windy.first.q`."""
    return name if is_internal(name) else name.rpartition(".")[2]


def path_of(name: str) -> str:
    """All but the last part: `windy.first` in `windy.first.q`, and `cell[3]` in `cell[3].q`."""
    return "" if is_internal(name) else name.rpartition(".")[0]


def first_part(name: str) -> tuple[str, str]:
    """`windy` and `first.q` in `windy.first.q`. The rest is "" if there is no dot."""
    head, _, rest = name.partition(".")
    return head, rest


def array_of(name: str) -> str:
    """The name without its indices: `T` for `T[2]`, and `cell.q` for `cell[3].q`. A scalar's is its own."""
    return _INDICES.sub("", name) if "[" in name else name


def ends_with_index(name: str) -> bool:
    """Whether its last part is indexed: `cell[3].T[2]` is, and `cell[3].T` is not."""
    return name.endswith("]")


def index_texts(name: str) -> list[str]:
    """The indices of an element or a pattern, as they are written."""
    return [index.strip() for indices in _INDICES.findall(name) for index in indices.split(",")]


def split_element(name: str) -> tuple[str, tuple[int, ...]]:
    """An element's array and its indices. Any other name comes back whole, with none."""
    indices = index_texts(name) if "[" in name else []
    if not all(map(_WHOLE_NUMBER.fullmatch, indices)):
        return name, ()
    return array_of(name), tuple(map(int, indices))


def with_indices(name: str, indices: Sequence[str]) -> str:
    """An element or a pattern with these indices in place of its own. Its own may be any expressions."""
    others = iter(indices)
    return _INDICES.sub(
        lambda own: subscript([next(others) for _ in _OUTER_COMMA.split(own[1])]), name.replace(" ", "")
    )


def with_any_index(pattern: str) -> str:
    """The pattern `T[*,0]` for `T[i,0]`."""
    return with_indices(pattern, ["*" if index.isidentifier() else index for index in index_texts(pattern)])


def subscript(indices: list[str]) -> str:
    return f"[{','.join(indices)}]" if indices else ""


def rate_name(name: str) -> str:
    """`Der(T)` for `T`, and `Der(T)[3]` for `T[3]`."""
    return end_name(RATE, name)


def end_name(function: str, name: str) -> str:
    """That of a variable that stands for a function of another, such as `final(T)`."""
    return f"{function}({array_of(name)}){subscript(index_texts(name))}"


def applied_to(name: str) -> tuple[str, str]:
    """The reverse: `final` and `T[3]` for `final(T)[3]`. The function is "" for an ordinary name."""
    function, bracket, rest = name.partition("(")
    if not bracket:
        return "", name
    inside, _, indices = rest.rpartition(")")
    return function, inside + indices


def without_digits(names: list[str]) -> list[str]:
    """Each with a # for each run of digits, so that the nodes of a mesh, such as T1_1 and T12_7, are spelt alike."""
    return _DIGITS.sub("#", "\n".join(names)).split("\n")


def is_rate(name: str) -> bool:
    return name.startswith(f"{RATE}(")


def is_internal(name: str) -> bool:
    """Whether it stands for a rate, for a value at an end, or for a condition. No such variable is shown."""
    return "(" in name


def is_pattern(name: str) -> bool:
    return "*" in name or "?" in name


def matches(pattern: str, name: str) -> bool:
    """Whether a scalar or an array is one that the pattern names, whatever its indices.

    `T*` is about each variable's own name, so it takes in `first.Tho`. `first.T*` keeps to what lies inside `first`.
    """
    pattern = array_of(pattern)
    if not is_pattern(pattern):
        return name == pattern
    if not fnmatchcase(own_name(name), own_name(pattern)):
        return False
    wanted, path = path_of(pattern), path_of(name)
    return not wanted or (bool(path) and (fnmatchcase(path, wanted) or fnmatchcase(path, f"{wanted}.*")))


def indices_match(pattern: str, indices: Sequence[int]) -> bool:
    """`T[2,*]` takes in a row, and `cell[3].T` every element of the third use's `T`."""
    wanted, found = ",".join(index_texts(pattern)), ",".join(map(str, indices))
    return fnmatchcase(found, wanted) or (not ends_with_index(pattern) and fnmatchcase(found, f"{wanted},*"))


def near_names(name: str, others: Sequence[str]) -> str:
    """A line of help for a name that does not exist, or ""."""
    near = [other for other in others if other.endswith(f".{name}")]
    near += [other for other in others if folded(other) == folded(name)]
    near = near or get_close_matches(name, others[:5000])
    return f"did you mean {' or '.join(near[:3])}?" if near else ""


def folded(name: str) -> str:
    """The same for names that differ only in case and in underscores."""
    return name.casefold().replace("_", "")


def stem_of(name: str) -> str:
    """The same for the typed-out nodes of one mesh, such as T1 and T_12."""
    return re.sub(r"[0-9_]+", "", name)
