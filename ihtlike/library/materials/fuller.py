"""Diffusion in any pair of gases at a low pressure, by the method of Fuller, Ensley and Giddings.

The volumes of H2, N2, CO, CO2 and H2O, and of the atoms C and H, are from transcriptions of Poling, Prausnitz and
O'Connell, chapter 11. A language model recalled the rest.
"""

import re

from ihtlike.library.fluids.coolprop_data import fluid_constants
from ihtlike.library.fluids.fluid import Fluid

_OF_MOLECULES = {
    "Air": 19.7,
    "Ammonia": 20.7,
    "Argon": 16.2,
    "CarbonDioxide": 26.9,
    "CarbonMonoxide": 18.0,
    "Helium": 2.67,
    "Hydrogen": 6.12,
    "Krypton": 24.5,
    "Neon": 5.98,
    "Nitrogen": 18.5,
    "NitrousOxide": 35.9,
    "Oxygen": 16.3,
    "SulfurDioxide": 41.8,
    "SulfurHexafluoride": 71.3,
    "Water": 13.1,
    "Xenon": 32.7,
}
_OF_ATOMS = {"C": 15.9, "H": 2.31, "O": 6.11, "N": 4.54, "F": 14.7, "Cl": 21.0, "Br": 21.9, "I": 29.8, "S": 22.9}
_OF_AROMATIC_RING = -18.3
# For m²/s at 1 bar.
_CONSTANT = 1.43e-7


def at_one_kelvin_and_bar(first: Fluid, second: Fluid) -> float | None:
    """The coefficient goes as T^1.75/p from this. None if the volume of either molecule is not known."""
    one, other = _volume(first.name), _volume(second.name)
    if one is None or other is None:
        return None
    mass = 2 / sum(1 / fluid_constants(gas.name)["M"] for gas in (first, second))
    return float(_CONSTANT / (mass**0.5 * (one ** (1 / 3) + other ** (1 / 3)) ** 2))


def _volume(name: str) -> float | None:
    if name in _OF_MOLECULES:
        return _OF_MOLECULES[name]
    constants = fluid_constants(name)
    atoms = re.findall(r"([A-Z][a-z]?)_\{(\d+)\}", constants["formula"])
    if not atoms or any(atom not in _OF_ATOMS for atom, _ in atoms):
        return None
    # SMILES writes an aromatic carbon in lower case, with a digit at each of the two ends of its ring.
    rings = len(re.findall(r"c\d", constants["SMILES"])) / 2
    return sum(_OF_ATOMS[atom] * int(count) for atom, count in atoms) + rings * _OF_AROMATIC_RING
