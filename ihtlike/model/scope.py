"""The instances of a statement: one for each line of its form, and each pass of its loops."""

from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from ihtlike.arrays import Ints, pick


@dataclass(eq=False)
class Scope:
    """Instance `k` belongs to instance `parents[k]` of the scope around it. `index` is the loop index that it adds."""

    size: int
    outer: "Scope | None" = None
    parents: Ints | None = None
    index_name: str = ""
    index: Ints | None = None
    depth: int = field(init=False)

    def __post_init__(self) -> None:
        self.depth = self.outer.depth + 1 if self.outer else 0

    def lift(self, column: NDArray[Any], origin: "Scope") -> NDArray[Any]:
        """A column over an enclosing scope's instances, repeated for this one's."""
        if origin is self or len(column) == 1:
            return column
        assert self.outer is not None
        return pick(self.outer.lift(column, origin), self.parents)

    def describe(self, instance: int) -> tuple[int, str]:
        """The instance's row in its form, and its indices as `i = 2, j = 5`."""
        indices = []
        scope = self
        while scope.outer is not None:
            assert scope.parents is not None
            if scope.index is not None:
                indices.append(f"{scope.index_name} = {scope.index[instance]}")
            instance, scope = int(scope.parents[instance]), scope.outer
        return instance, ", ".join(reversed(indices))
