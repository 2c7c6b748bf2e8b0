"""Slips in the numbers of a sheet with units, and that the edits which the warnings offer give the right answer."""

from math import cos, pi

import pytest

import ihtlike
from ihtlike.messages import together
from ihtlike.units.parser import parse_unit
from tests.facts.sheets import edited, warnings_of

RADIATION = 5.67e-8 * (373.15**4 - 293.15**4)
HOT = "Ts = 100 °C; Ta = 20 °C"


def value_in(solution, name, unit):
    if not unit:
        return solution[name]
    return parse_unit(unit).from_si(parse_unit(solution.units[name]).to_si(solution[name]))


@pytest.mark.parametrize(
    ("statements", "value", "unit"),
    [
        (f"y = 5.67e-8*((Ts + 273)^4 - (Ta + 273)^4); {HOT}", RADIATION, "W/m²"),
        (f"y = 0.1714e-8*((Ts + 460)^4 - (Ta + 460)^4); {HOT}", RADIATION, "W/m²"),
        (f"y = 5.67e-8*(a^4 - b^4); a = Ts + 273; b = Ta + 273; {HOT}", RADIATION, "W/m²"),
        ("y = (T + 273)*(P2/P1)^0.286 - 273; T = 27 °C; P1 = 1 bar; P2 = 8 bar", 300.15 * 8**0.286, "K"),
        ("y = Q*dp/(1000*eta); Q = 10 L/s; dp = 200 kPa; eta = 0.8", 2.5, "kW"),
        ("rho = P/(R*T); y = rho; T = 70; P = 14.7 psia; R = 53.35 ft.lbf/lbm.R", 0.0749, "lbm/ft³"),
        ("y = M*N/5252; M = 100 ft-lb; N = 1750 rpm", 100 * 1750 / 5252, "hp"),
        ("y = M*N/9550; M = 100 N.m; N = 1500 rpm", 100 * 1500 / 9550, "kW"),
        ("y + a^2/2000 = h + b^2/2000; h = 30 kJ/kg; a = 50 m/s; b = 200 m/s", 48.75, "kJ/kg"),
        ("y = rho*9.81*z/1000; rho = 1000 kg/m3; z = 5 m", 49.05, "kPa"),
        ("y = P/1000*t*price; P = 2000 W; t = 8 h; price = 12 cents/kWh", 1.92, "$"),
        ("y = 60*m*dh; m = 2000 lb/min; dh = 0.5 Btu/lb", 60000, "Btu/h"),
        ("y = 24*UA*DD; UA = 300 Btu/h-F; DD = 5000 °F-day", 3.6e7, "Btu"),
        ("y = Q*60/V; Q = 200 cfm; V = 12000 ft3", 1, "1/h"),
        ("y = P*8760; P = 2 kW", 17520, "kWh"),
        ("y = 4.5*V*(h1 - h2); V = 1000 cfm; h1 = 33 Btu/lb; h2 = 23 Btu/lb", 45000, "Btu/h"),
        ("y = 1.2*V*(T1 - T2); V = 500 L/s; T1 = 24 C; T2 = 14 C", 6000, "W"),
        ("y = Q*H/(3960*0.7); Q = 500 gpm; H = 100 ft", 50000 / 3960 / 0.7, "hp"),
        ("y = rho*g*z/gc/144; rho = 62.4 lbm/ft3; g = 32.2 ft/s2; gc = 32.2; z = 30 ft", 13, "psi"),
        ("y = mep*Vd*N/2; mep = 1 MPa; Vd = 2 L; N = 3000 rpm", 50, "kW"),
        ("Q = U*A*(T1 - T2); y = Q; U = 40; A = 10 ft2; T1 = 120 F; T2 = 70 F", 20000, "Btu/h"),
        ("y = h1 + v*dP; h1 = 191.8; v = 0.001 m3/kg; dP = 3 MPa", 194.8, "kJ/kg"),
        ("P*V = y*R*T; P = 200 kPa; V = 1 m3; R = 287 J/kgK; T = 25", 2e5 / 287 / 298.15, "kg"),
        ("P/T1 = y/T2; P = 200 kPa; T1 = 20; T2 = 80", 200 * 353.15 / 293.15, "kPa"),
        ("y = 1.006*T + w*(2501 + 1.86*T); T = 25 °C; w = 0.01", 50.625, ""),
        ("y = cos(a*pi/180)*cos(b*pi/180); a = 30 deg; b = 60 deg", cos(pi / 6) / 2, ""),
    ],
)
def test_the_edits_of_the_warnings_give_the_right_answer(statements, value, unit):
    text = statements.replace("; ", "\n")
    fixes = [message.fixes[0] for message in warnings_of(ihtlike.solve(text))]
    assert fixes
    mended = ihtlike.solve(edited(text, together(fixes)))
    assert value_in(mended, "y", unit) == pytest.approx(value, rel=2e-3)
    assert not warnings_of(mended)


def test_the_other_result_is_that_with_every_slip_mended():
    solution = ihtlike.solve(f"q = 5.67e-8*(a^4 - b^4); a = Ts + 273; b = Ta + 273; {HOT}".replace("; ", "\n"))
    assert [message.help[0].endswith(f"{RADIATION:.6g} W/m²") for message in solution.messages] == [True, True]


@pytest.mark.parametrize(
    ("statements", "value", "unit"),
    [
        ("TD = Q/(m*cp); Ts = Tr - TD; y = Ts; Q = 9 kW; m = 1 kg/s; cp = 1 kJ/kgK; Tr = 24 °C", 15, "°C"),
        ("Q = m*cp*TD; Ts = Tr - TD; y = Ts; Q = 9 kW; m = 1 kg/s; cp = 1 kJ/kgK; Tr = 24 °C", 15, "°C"),
        ("y = V^2/(2*9.81); V = 9.81 m/s", 4.905, "m"),
        ("y = Vd*N; Vd = 50 cc/rev; N = 1500 rpm", 0.00125, "m³/s"),
        ("y = Q/(N*D^3); Q = 1 m3/s; N = 60 rpm; D = 1 m", 0.5 / pi, ""),
        ("y = 1.2*V*1005*(T1 - T2); V = 2 m3/s; T1 = 24 °C; T2 = 14 °C", 24120, None),
        ("y = V*(1 - 0.1*Pr/Tr); V = 1 m3; Pr = 0.6; Tr = 1.2", 0.95, None),
        ("y = V^2/2 + e; V = 4 m/s; e = 49", 57, "J/kg"),
        ("y = 2*p; p = 1 [in. w.g.]", 2 * 25.4 * 9.80665, "Pa"),
        ("y = p*D^2; p = 1 lbf/in.²; D = 2 in.", 4 * 4.4482216, "N"),
        ("y = 1000*9.81*V*H; V = 2 m3/s; H = 10 m", 196200, None),
        ("y = P/(R*T); R = 0.287*1000; T = 300 K; P = 1 bar", 1e5 / 287 / 300, None),
    ],
)
def test_a_right_sheet_that_is_like_a_slip_gets_no_warning(statements, value, unit):
    solution = ihtlike.solve(statements.replace("; ", "\n"))
    assert solution["y"] == pytest.approx(value)
    assert unit in (None, solution.units["y"])
    assert not warnings_of(solution)
