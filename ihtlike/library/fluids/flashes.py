"""Each thread's own `Flash` for each fluid."""

import atexit
import threading
from weakref import WeakSet

from ihtlike.library.fluids.blend_flash import BlendFlash
from ihtlike.library.fluids.coolprop_data import MIXTURES
from ihtlike.library.fluids.flash import Flash

_OF_THIS_THREAD = threading.local()
_OF_ALL_THREADS: WeakSet[Flash] = WeakSet()


def flash_of(name: str) -> Flash:
    flashes: dict[str, Flash] = vars(_OF_THIS_THREAD)
    if name not in flashes:
        flashes[name] = BlendFlash(name) if name in MIXTURES else Flash(name)
        _OF_ALL_THREADS.add(flashes[name])
    return flashes[name]


@atexit.register
def _close_all() -> None:
    """CoolProp prints a page of warnings if one of its objects outlives it, and a last collection is not certain."""
    for flash in _OF_ALL_THREADS:
        flash.close()
