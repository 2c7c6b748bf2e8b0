"""Ways of stopping that are not the worksheet's fault, as messages like any other."""

from collections.abc import Iterator
from contextlib import contextmanager

from ihtlike.messages import fail


@contextmanager
def interrupts_as_messages() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        fail("interrupted", "interrupted")
    except MemoryError:
        fail("limit", "there is not enough memory for this", help="try a coarser mesh, or fewer points")
