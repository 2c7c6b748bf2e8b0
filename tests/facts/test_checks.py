"""What is warned of in a sheet with units, and what is not."""

import pytest

from tests.helpers import codes, failure, solve

WALL = "q = k*A*(T1 - T2)/L; k = 1.4 W/m.K; A = 2 m^2; T1 = 25 °C; T2 = -5 °C; L = 200 mm"
HEATER = "q = mdot*cp*(To - Ti); mdot = 90 kg/h; cp = 4.18 kJ/kg.K; Ti = 20 °C; q = 3 kW"


@pytest.mark.parametrize(
    ("statements", "name", "value", "unit"),
    [
        (WALL, "q", 420, "W"),
        (HEATER, "To", 20 + 3000 / (0.025 * 4180), "°C"),
        (HEATER.replace("20 °C", "68 °F"), "To", 68 + 1.8 * 3000 / (0.025 * 4180), "°F"),
        (HEATER.replace("20 °C", "300 K"), "To", 300 + 3000 / (0.025 * 4180), "K"),
        ("q = h*A*dT; q = 100 W; h = 5 W/m2K; A = 2 m²; Ts = Tinf + dT; Tinf = 20 °C", "dT", 10, "K"),
        ("q = h*A*x; q = 100 W; h = 5 W/m2K; A = 2 m²; Ts = Tinf + x; Tinf = 20 °C", "Ts", 30, "°C"),
        ("Q = m*cp*dT; m = 2 kg; cp = 4 kJ/kgK; dT = 10 °C", "Q", 80_000, "J"),
        ("T2 = T1 + dT; T1 = 50 °F; dT = 10 °C", "T2", 68, "°F"),
        ("T2 = T1 + x; T1 = 50 °C; x = 18 Δ°F", "T2", 60, "°C"),
        ("Tf = (Ts + Tinf)/2; Ts = 100 °C; Tinf = 300 K", "Tf", (100 + 26.85) / 2, "°C"),
        ("p = rho*R*T; T = 25 °C; R = 287 J/kg.K; p = 1 atm", "rho", 101325 / 287 / 298.15, "kg/m³"),
        ("h = 1.32*(dT/D)^0.25; q' = h*pi*D*dT; dT = 16 K; D = 1 m", "h", 2.64, ""),
        ("q = h*A*dT; h = 1.32*(dT/D)^0.25; dT = 16 K; D = 1 m; q = 9 W; A = x*D; y = x + D", "h", 2.64, "W/m²·K"),
        ("E = 5.67e-8*T^4; T = 1000 °C", "E", 5.67e-8 * 1273.15**4, "W/m²"),
        ("k = 15 [W/mK] + 0.01 [W/m.K^2]*(T - 0 [°C]); T = 212 °F", "k", 16, "W/m·K"),
        ("k = 15*(1 + 0.001*(T - 273.15)); T = 100 °C", "k", 16.5, ""),
        ("y = L*sin(a); L = 2 ft; a = 30°", "y", 0.3048, "m"),
        ("Re = V*D/nu; V = 36 km/h; D = 3/4 in; nu = 15e-6 m^2/s", "Re", 12700, ""),
        ("w = N; N = 60 rpm", "w", 6.283185307, "1/s"),
        ("P = eta*q; eta = 40%; q = 1 hp", "P", 0.4 * 745.69987, "W"),
        ("m = sqrt(h*P/(k*A)); L = 2 m; h = 4 W/m2K; P = 1 m; k = 1 W/mK; A = 1 m2; y = m*L", "y", 4, ""),
        ("function f(x) = 2*x; a = f(L); b = f(t); L = 1 cm; t = 1 min", "b", 120, "s"),
        ('T = Tsat_P("Water", p); p = 1 atm; T0 = 0 °C', "T", 99.974, "°C"),
        ('p = Psat_T("Water", T); T = 100 °C', "p", 101418, "Pa"),
        ("F = F_lambda_T(lambda, T); lambda = 2.898 um; T = 1000 K", "F", 0.250108, ""),
        (WALL + "; //@ unit q = Btu/h", "q", 420 * 3.412142, "Btu/h"),
        (WALL + "; x = T1 - T2; //@ unit x = °F", "x", 54, "°F"),
        (WALL + "; Thick = 2*L; //@ unit T* = °F", "T2", 23, "°F"),
        ("A = L^2; A = 4 m^2", "L", 2, "m"),
        ("(x + 1 [m])*(x - 3 [m]) = 0", "x", 3, "m"),
    ],
)
def test_a_right_sheet_gives_its_value_and_unit_with_no_warning(statements, name, value, unit):
    solution = solve(statements)
    assert (solution[name], solution.units[name]) == (pytest.approx(value, rel=2e-5), unit)
    assert not [message for message in solution.messages if message.severity == "warning"]


@pytest.mark.parametrize(
    ("statements", "code", "line", "name"),
    [
        (WALL.replace("/L", "*L") + "; q = h*A*(T1 - T3); h = 9 W/m2K", "unit-mismatch", 1, "q"),
        (WALL.replace("W/m.K", "W/m2.K") + "; q = h*A*(T1 - T3); h = 9 W/m2K", "unit-mismatch", 2, "k"),
        ("Bi = h/k; h = 5 W/m2K; k = 1 W/mK", "unit-mismatch", 1, "Bi"),
        ("q = h*dT // heat rate, W; h = 5 W/m2K; dT = 1 K", "unit-mismatch", 1, "q"),
        ("y = exp(-t); t = 2 s", "unit-mismatch", 1, "t"),
        ("y = L + 1; L = 2 m", "unit-mismatch", 1, "L"),
        (WALL + "; //@ unit q = kg", "unit-mismatch", 7, "q"),
        ('k = k_T("Air", L); L = 300 m', "unit-mismatch", 1, "L"),
        (WALL.replace("-5 °C", "5"), "missing-unit", 5, "T2"),
        (WALL.replace("-5 °C", "0"), "missing-unit", 5, "T2"),
        ("A = pi*D*L; D = 25; L = 300 mm", "missing-unit", 2, "D"),
        ("A = pi*D*L; D = 25 // diameter, mm; L = 3 m", "missing-unit", 2, "D"),
        ("q = h*(Ts - 27); Ts = 80 °C; h = 5 W/m2K", "missing-unit", 1, "Ts"),
        (HEATER + "; //@ guess To = 50", "missing-unit", 6, "To"),
        ("y = L*sin(a); a = 30; L = 1 m", "missing-unit", 2, "a"),
        ("E = 5.67e-8*(T + 273.15)^4; T = 25 °C", "converted-by-hand", 1, "T"),
        ("TC = T - 273.15; T = 300 K", "converted-by-hand", 1, "T"),
        ("A = pi*(D/1000)^2/4; D = 25 mm", "converted-by-hand", 1, "D"),
        ("Q = q*t*3600; t = 2 h; q = 5 W", "converted-by-hand", 1, "t"),
        ("y = cos(a*pi/180); a = 30 deg", "converted-by-hand", 1, "a"),
        (WALL + "; q_kW = q/1000", "converted-by-hand", 7, "q_kW"),
        ("Q = m*cp*x; m = 2 kg; cp = 4 kJ/kgK; x = 10 °C", "temperature-difference", 4, "x"),
        ("T3 = T1 + T2; T1 = 50 °C; T2 = 10 °C", "temperature-difference", 3, "T2"),
        ("T2 = T1 - 10 [°C]; T1 = 50 °C", "temperature-difference", 1, "T2"),
        ("L = a - b; a = 1 m; b = 2 m", "unphysical-root", 1, "L"),
        (HEATER.replace("3 kW", "-300 kW"), "unphysical-root", 1, "To"),
    ],
)
def test_a_slip_gets_one_warning_on_its_line(statements, code, line, name):
    (message,) = solve(statements).messages
    assert (message.code, message.line) == (code, line)
    assert name in message.names


def test_a_mismatch_shows_both_terms_with_their_units():
    (message,) = solve(
        "q = h*(Ts - Tinf) + qs; h = 5 W/m2K; Ts = 9 °C; Tinf = 2 °C; qs = P*2; P = q2; q2*t = E; t = 1 s; E = 1 J"
    ).messages
    assert "h*(Ts - Tinf) is in W/m², but qs is in W" in message.text


@pytest.mark.parametrize(
    "statements",
    [
        'T = Tsat_P("Water", 2); x = 1 m',
        'T = Tsat_P("Water", p); p = 2; x = 1 m',
        'Psat_T("Water", T) = 2; x = 1 m',
        "F = F_lambda_T(2*a, T); a = 1.5; T = 1000 K",
    ],
)
def test_a_bare_number_that_was_in_bar_or_microns_is_refused(statements):
    assert "needs its unit" in failure(statements).messages[0].text


@pytest.mark.parametrize("statements", ["dx = 0.5 L; L = 2", "dx = 0.5 L; L = 2 m", "a = 0.5 L; L = 2 m; b = a + L"])
def test_a_unit_that_may_be_a_factor_is_refused_with_both_readings(statements):
    (message,) = failure(statements).messages
    assert [fix.replacements[0].text for fix in message.fixes] == ["0.5*L", "0.5 [L]"]


def test_litres_beside_a_length_are_litres():
    assert solve("Vol = 0.5 L; L = 2 m; A = Vol/L")["A"] == pytest.approx(0.00025)


def test_an_input_keeps_the_number_that_was_typed():
    solution = solve("a = 27 °C; b = 0.3 in; c = 98.6 °F; x = a + b/b*0 [K]")
    assert [solution[name] for name in "abc"] == [27, 0.3, 98.6]


@pytest.mark.parametrize(
    ("statements", "name"),
    [
        ("E = sigma*Ts^4; sigma = 5.67e-8; Ts = 100 // surface temperature, °C", "Ts"),
        ("q = 5.67e-8*(Ts^4 - 300^4) + 5*(Ts - Tinf); q = 90; Tinf = 20 // air, C", "Tinf"),
        ('k = k_T("Air", Tf); Tf = (T1 + T2)/2; T1 = 400 // °C; T2 = 300 // °C', "T1"),
        ("beta = 1/Tf; Tf = 50 // film temperature [°F]", "Tf"),
        ("rho = p/(R*T); p = 1e5; R = 287; T = 25 // °C", "T"),
        ("q = 5*(Ts - Tinf); Ts = 350 // K; Tinf = 20 // °C", "Tinf"),
        ("A = pi*D*L // area, m²; D = 25 // diameter, mm; L = 2 // length, m", "D"),
        ("q = m*cp*5*dT // W; m = 1 // kg/s; cp = 4.18 // kJ/kg.K; dT = 3 // K", "cp"),
        ("Re = V*D/nu; V = 1 // m/s; D = 5 // cm; nu = 1e-6 // m²/s", "D"),
        ("y = sin(a); a = 30 // angle, deg", "a"),
    ],
)
def test_units_in_comments_are_checked(statements, name):
    (message,) = [message for message in solve(statements).messages if message.code == "unit-label"]
    assert name in message.names


@pytest.mark.parametrize(
    "statements",
    [
        "E = 5.67e-8*(Ts + 273.15)^4; Ts = 100 // °C",
        "E = 5.67e-8*TK^4; TK = Ts + T0; T0 = 273.15; Ts = 100 // °C",
        "k = 1 + 0.1*T + 1e-3*T^2 + 1e-5*T^3 + 1e-8*T^4; T = 50 // °C",
        "R = 1/dT; dT = 10 // °C",
        "h = 5/theta; theta = T1 - T2 // excess, °C; T1 = 9 // °C; T2 = 1 // °C",
        "A = pi*D/1000*L // m²; D = 25 // mm; L = 2 // m",
        "A = pi*D*L // m²; D = 25/1000 // mm; L = 2 // m",
        "A = pi*D*L // mm²; D = 25 // mm; L = 2 // mm",
        "q = m*cp*dT // kW; m = 1 // kg/s; cp = 4.18 // kJ/kg.K; dT = 3 // K",
        "TF = TC*9/5 + 32 // °F; TC = 20 // °C",
        "q = h*A*(T1 - T2) // Btu/h; h = 2 // Btu/h.ft2.F; A = 3 // ft2; T1 = 90 // F; T2 = 70 // F",
        "w = 2*pi*N/60 // rad/s; N = 100 // rpm",
        "eta = 100*a/b // %; a = 1 // W; b = 2 // W",
        "y = sin(a*pi/180); a = 30 // deg",
    ],
)
def test_a_right_sheet_with_units_in_its_comments_gets_no_warning(statements):
    assert codes(solve(statements)) == []
