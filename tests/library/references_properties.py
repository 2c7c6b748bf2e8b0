"""A call of the functions of pressure and of diffusion, with CoolProp's value for it or a handbook's."""

from CoolProp.CoolProp import PropsSI


def references():
    def water(output, key, value, bar=10):
        return PropsSI(output, "P", bar * 1e5, key, value, "Water")

    return {
        "DAB_T": (("Water vapor", "Air", 350), 2.6e-5 * (350 / 298) ** 1.75),
        "v_PT": (("Water", 10, 600), 1 / water("D", "T", 600)),
        "u_PT": (("Water", 10, 600), water("U", "T", 600)),
        "vsat_Px": (("Water/Steam", 10, 0.4), 1 / water("D", "Q", 0.4)),
        "usat_Px": (("Water/Steam", 10, 0.2), water("U", "Q", 0.2)),
        "hsat_Px": (("Water/Steam", 10, 0.2), water("H", "Q", 0.2)),
        "ssat_Px": (("Water/Steam", 10, 0.2), water("S", "Q", 0.2)),
        "h_Ps": (("Water", 10, 6000), water("H", "S", 6000)),
        "T_Ps": (("Water", 10, 7000), water("T", "S", 7000)),
        "T_Ph": (("Water", 10, 3e6), water("T", "H", 3e6)),
        "s_Ph": (("Water", 10, 3e6), water("S", "H", 3e6)),
    }
