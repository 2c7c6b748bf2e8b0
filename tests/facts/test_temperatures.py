"""How a number in °C or °F is read, and that each doubt comes with an edit that gives the answer that was meant."""

import math

import pytest

import ihtlike
from tests.facts.sheets import edited, warnings_of
from tests.helpers import codes, failure, solve

FLUX = "q = 20 [W/K]*(Ts - Tinf); Ts = 80 °C; Tinf = 20 °C"


@pytest.mark.parametrize(
    ("statements", "name", "value", "unit"),
    [
        ("Tb = Twet + approach; Twet = 24 °C; approach = 4 °C", "Tb", 28, "°C"),
        ("c = a + b; a = 75 °F; b = 9 °F", "c", 84, "°F"),
        ("T = Tm + Ta*sin(w*t); Tm = 20 °C; Ta = 30 °C; w = 1 rad/s; t = 0.5 s", "T", 20 + 30 * math.sin(0.5), "°C"),
        ("T = Tinf + x*exp(-t/tau); Tinf = 20 °C; x = 80 °C; t = 1 s; tau = 1 s", "T", 20 + 80 / math.e, "°C"),
        ("y = x*exp(-t/tau); T = Ta + y; Ta = 20 °C; x = 80 °C; t = 1 s; tau = 1 s", "T", 20 + 80 / math.e, "°C"),
        ("Tm = Ti + x/2; Ti = 20 °C; x = 50 °C", "Tm", 45, "°C"),
        ("T2 = T1 + x; T1 = 300 K; x = 18 °F", "T2", 310, "K"),
        ("T2 = T1 - x; T1 = 127 °C; x = 100 °C; E = 5.67e-8*T2^4", "E", 5.67e-8 * 300.15**4, "W/m²"),
        ("q = 2 [W/K]*(Ts + x - Tinf); Ts = 50 °C; x = 5 °C; Tinf = 20 °C", "q", 70, "W"),
        ("q = 2 [W/K]*(Tinf - T_drop); T_drop = 20 °C; Tinf = 350 K", "q", 2 * 56.85, "W"),
        ("p = rho*R*T_drop; T_drop = 25 °C; R = 287 J/kg.K; rho = 1 kg/m3", "p", 287 * 298.15, "Pa"),
        ("Q = m*c*x; m = 2 kg; c = 4 J/kgK; x = 10 °C // temperature rise", "Q", 80, "J"),
        ("S = q/T; q = 100 W; T = 25 °C", "S", 100 / 298.15, "W/K"),
        ("x = q*R; q = 10 W; R = 2 K/W; //@ unit x = °F", "x", 36, "°F"),
        ("x = a - b; a = 350 K; b = 300 K; //@ unit x = °C", "x", 50, "°C"),
        ("T2 = T1 + x; T1 = 300 K; T2 = 350 K; y = x/2; //@ unit y = °F", "y", 45, "°F"),
        ("x = q/(m*cp); q = 100 W; m = 1 kg/s; cp = 1 kJ/kgK; //@ unit x = °C", "x", 0.1, "°C"),
        ("T = 20 [°C] + 10 [°C]*sin(a); a = 30°", "T", 25, "°C"),
        ("T2 = T1 + q*R; T1 = 300 K; q = 1 W; R = 10 K/W; //@ units english", "T2", 98.33, "°F"),
        ("k = k0*(1 + b*T); k0 = 2 W/mK; b = 0.001 1/K; T = 400 K", "k", 2.8, "W/m·K"),
        ("T1 = a*ln(0.1) + b; T2 = a*ln(0.2) + b; T1 = 900 K; T2 = 300 K", "b", 900 - 600 * math.log2(10), "K"),
        ("T = P*v/R; P = 1 bar; v = 1 m3/kg; R = 250 J/kg.K; //@ unit T = °C", "T", 126.85, "°C"),
        ("Te = 45 °F; x = number(Te, [°F]); y = number(Te, [°C])", "x", 45, ""),
        ("x = number(Ts - Tinf, [°F]); Ts = 30 °C; Tinf = 20 °C", "x", 18, ""),
        ("x = number(D, [in]); y = number(D, [mm]); D = 1 ft", "y", 304.8, ""),
        ("T = 50 °C; P = 10^(8 - 1700/(230 + number(T, [°C]))) [kPa]", "P", 1e3 * 10 ** (8 - 1700 / 280), "Pa"),
        ("x = 2; P = 3*exp(x) [bar]", "P", 3e5 * math.exp(2), "Pa"),
        ("x = 20; T = (2*x + 10) [°F]", "T", 50, "°F"),
        ("y = integral(T, T = 200 .. 300 [°C])", "y", (573.15**2 - 473.15**2) / 2, "K²"),
        ("D = 1-1/2 in; a = 1 1/2 in; b = -2 3/4 [in]; L = D + a + b", "L", 0.25 * 0.0254, "m"),
        ("D = 2.5-1/2 in; L = D", "L", 2 * 0.0254, "m"),
        ("alpha = 12e-6 /K; b = 2/°F; dT = 10 K; e = (alpha + b)*dT", "e", 36.00012, ""),
        ("a = 12e-6 /K; y = 2*a", "y", 24e-6, "1/K"),
        ("a = 12 /K; y = 2*a; y = 8", "K", 3, ""),
        ("K = 4; x = 12 /K; L = 1 m", "x", 3, ""),
        ("q = 80 W; t = 8000 h; price = 0.04 $/kWh; cost = q*t*price", "cost", 25.6, "$"),
        ("a = 5 €; b = 2 k€; c = a + b", "c", 2005, "€"),
        (FLUX + "; //@ units english", "q", 1200 * 3.412142, "Btu/h"),
        (FLUX + "; Tf = (Ts + Tinf)/2; //@ units english", "Tf", 122, "°F"),
        (FLUX + "; x = Ts - Tinf; //@ units english", "x", 108, "Δ°F"),
        (FLUX + "; //@ units english; //@ unit q = kW", "q", 1.2, "kW"),
        ("x = 0.9; L = 2 m; y = x*L; A = y*L", "x", 0.9, ""),
    ],
)
def test_a_reading_that_the_sheet_settles_gets_no_warning(statements, name, value, unit):
    solution = solve(statements)
    assert (solution[name], solution.units[name]) == (pytest.approx(value, rel=2e-6), unit)
    assert not warnings_of(solution)


@pytest.mark.parametrize(
    ("statements", "code", "name", "meant"),
    [
        ("Ra = beta*x*1e6; beta = 0.003 1/K; x = 50 °C", "temperature-difference", "Ra", 150_000),
        ("h = q/(A*x); q = 90 W; A = 1 m2; x = 18 °F", "temperature-difference", "h", 9),
        ("y = x*exp(-t/tau); x = 80 °C; t = 1 s; tau = 1 s", "temperature-difference", "y", 80 / math.e),
        ("y/x = 1/cosh(2); x = 80 °C", "temperature-difference", "y", 80 / math.cosh(2)),
        ("q = 2 [W/K]*(a - b)/ln(a/b); a = 30 °C; b = 10 °C", "temperature-difference", "q", 40 / math.log(3)),
        ("T2 = 1.1*T1; T1 = 50 °C", "temperature-scale", "T2", 55),
        ("q = 500*Q*dT; Q = 2 gpm; dT = 9 R; //@ unit q = Btu/h", "missing-unit", "q", 9000),
        ("dL = a*L*T; a = 1e-5 1/K; L = 2 m; T = 50 °C", "temperature-difference", "dL", 1e-3),
        ("T2 = T1 - 10 [°C]; T1 = 50 °C", "temperature-difference", "T2", 40),
        ("k = k0*(1 + b*T); k0 = 2 W/mK; b = 0.001 1/°C; T = 100 °C", "temperature-scale", "k", 2.2),
        ("k = k0*(1 + b*T); k0 = 2 W/mK; b = 0.001 1/°F; T = 100 °F", "temperature-scale", "k", 2.2),
        ("k = k0*(1 + b*T); k0 = 2 W/mK; b = 0.001 1/°C; T = 373.15 K", "temperature-scale", "k", 2.2),
        ("k = 2 + 0.01*Tm; Tm = (T1 + T2)/2; T1 = 100 °C; T2 = 200 °C", "temperature-scale", "k", 3.5),
        ("m = 180 + 4.1*Te + 0.035*Te^2; Te = 45 °F", "temperature-scale", "m", 435.375),
        ("m = 180 + 4*Te; Te = 45 °F", "temperature-scale", "m", 360),
        ("To = 0.8*Ti + 12; Ti = 50 °F", "temperature-scale", "To", 52),
        ("y = 8 - 1700/(230 + T); T = 50 °C", "temperature-scale", "y", 8 - 1700 / 280),
        ("y = exp(17.27*T/(T + 237.3)); T = 20 °C", "temperature-scale", "y", math.exp(345.4 / 257.3)),
        ("y = exp(-0.02*T); T = 50 °C", "temperature-scale", "y", 1 / math.e),
        ("h = hfg + cp*T; hfg = 2501 kJ/kg; cp = 1.86 kJ/kgK; T = 20 °C", "temperature-scale", "h", 2538.2e3),
        ("y = if(T > 100, 1, 0); T = 50 °C", "missing-unit", "y", 0),
        ("y = if(T > 0, 1, 0); T = -5 °C", "missing-unit", "y", 0),
        ("y = if(t < 30, 1, 0); t = 10 min", "missing-unit", "y", 1),
        ("y = if((T1 + T2)/2 > 100, 1, 0); T1 = 50 °C; T2 = 70 °C", "missing-unit", "y", 0),
        ("y = if(T2 - T1 > 15, 1, 0); T1 = 50 °F; T2 = 70 °F", "missing-unit", "y", 1),
        ("y = D/2 + 15; D = 50 mm", "missing-unit", "y", 0.04),
        ("y = (T + 459.67)/1.8; T = 212 °F; //@ unit y = K", "converted-by-hand", "y", 373.15),
        ("y = x/(x + z); x = Th - Tc; Th = 34 °C; Tc = 28 °C; z = 4 °C", "temperature-difference", "y", 0.6),
        ("y = min(D, 50); D = 80 mm", "missing-unit", "y", 0.05),
        ("y = cos(90 - th); th = 30°", "missing-unit", "y", 0.5),
        ("y = 100 - eta; eta = 40%", "missing-unit", "y", 0.6),
        ("rho = P/(R*T); R = 0.287; P = 100 kPa; T = 300 K", "missing-unit", "rho", 100 / 0.287 / 300),
        ("rho = P/(0.287*T); P = 100 kPa; T = 300 K", "missing-unit", "rho", 100 / 0.287 / 300),
        ("H = V^2/(2*32.2); V = 10 ft/s", "missing-unit", "H", 0.3048 * 100 / 64.4),
        ("E = 0.1714e-8*T^4; T = 1000 R; //@ unit E = Btu/h.ft2", "missing-unit", "E", 1714),
        ("cost = E*price; E = 10 kWh; price = 0.04 // $/kWh", "missing-unit", "cost", 0.4),
        ("y = 1.8*T + 32; T = 100 °C", "converted-by-hand", "y", 212),
        ("y = (T - 32)*5/9; T = 212 °F", "converted-by-hand", "y", 100),
        ("y = pi*D/12; D = 1 in", "converted-by-hand", "y", math.pi * 0.0254),
        ("y = t/60*V; t = 1 min; V = 2 m/s", "converted-by-hand", "y", 120),
        ("P = 2*pi*N*M/60; N = 60 rpm; M = 1 N.m", "converted-by-hand", "P", math.tau),
        ("V = pi*D*N; N = 60 rpm; D = 1 m", "converted-by-hand", "V", math.pi),
        ("P = F*V/550; F = 1 N; V = 2 m/s", "converted-by-hand", "P", 2),
        ("E = 5.67e-8*(T + 460)^4; T = 80.33 °F", "converted-by-hand", "E", 5.67e-8 * 300**4),
        ("f = N; N = 60 rpm; //@ unit f = Hz", "unit-mismatch", "f", 1),
    ],
)
def test_a_doubt_gives_both_results_and_one_edit_settles_it(statements, code, name, meant):
    text = statements.replace(";", "\n")
    (warning,) = warnings_of(ihtlike.solve(text))
    assert warning.code == code
    assert "as the sheet stands" in warning.help[0]
    mended = ihtlike.solve(edited(text, warning.fixes[0]))
    assert (mended[name], warnings_of(mended)) == (pytest.approx(meant, rel=1e-6), [])


def test_a_formula_in_kelvin_is_settled_by_the_other_edit():
    text = "k = k0*(1 + b*T)\nk0 = 2 W/mK\nb = 0.001 1/K\nT = 126.85 °C"
    (warning,) = ihtlike.solve(text).messages
    assert warning.help[0] == "as the sheet stands, k is 2.8 W/m·K; with the edit below, it is 2.2537 W/m·K"
    mended = ihtlike.solve(edited(text, warning.fixes[1]))
    assert (mended["k"], codes(mended)) == (pytest.approx(2.8), [])


def test_a_name_that_settles_a_reading_gets_a_note():
    solution = solve("UA = q/dT; q = 100 W; dT = 10 °C")
    assert solution["UA"] == pytest.approx(10)
    assert [(message.severity, message.line) for message in solution.messages] == [("note", 3)]


def test_a_formula_with_broken_powers_of_english_units_gets_a_warning():
    assert codes(solve("h = 0.29*(x/L)^0.25; x = 50 K; L = 2 ft")) == ["missing-unit"]
    assert codes(solve("h = 1.42*(x/L)^0.25; x = 50 K; L = 20 cm")) == []


def test_a_temperature_that_a_slip_makes_a_difference_gets_a_warning():
    solution = solve("To = Ti + f*Ta; f = 0.1; Ti = 50 °C; Ta = 20 °C; q = 2 [W/K]*(Ts - Ta); q = 10 W")
    assert codes(solution) == ["temperature-difference"]


def test_two_scales_that_are_added_get_a_warning():
    assert codes(solve("c = a + b; a = 75 °F; b = 4 °C")) == ["temperature-difference"]


@pytest.mark.parametrize(
    ("inputs", "options", "value"),
    [
        ({"x": 10}, {}, 34),
        ({"x": "18 °F"}, {}, 34),
        ({"x": "36 [°F]/2"}, {}, 34),
        ({}, {"explore": "x = 2 .. 10 step 4"}, 34),
        ({}, {"explore": "x = 9, 18 °F"}, 34),
    ],
)
def test_a_difference_is_one_wherever_its_number_comes_from(inputs, options, value):
    found = solve("Tb = Twet + x; Twet = 24 °C; x = 4 °C", inputs, **options)["Tb"]
    assert (found[-1] if options else found) == pytest.approx(value)


def test_a_state_is_read_and_shown_by_what_it_is():
    cooling = "; tau = 1 s; Ta = 20 °C; //@ integrate t = 0 .. 1 step 1 s"
    excess = solve("tau*Der(x, t) = -x; T = Ta + x; //@ initial x = 50 °C" + cooling)
    assert excess["T"][-1] == pytest.approx(20 + 50 / math.e, rel=1e-5)
    stream = solve("tau*Der(T, t) = 2 [K] + 0*(Ta - Ta); //@ initial T = 50 °C" + cooling)
    assert (stream["T"][-1], stream.units["T"]) == (pytest.approx(52), "°C")


def test_each_element_takes_numbers_in_its_own_unit():
    statements = "T[1] = 20 °C; T[2] = 400 K; q = 2 [W/K]*(T[2] - T[1])"
    assert solve(statements, explore="T[2] = 400, 500")["q"][-1] == pytest.approx(413.7)
    assert solve(statements, {"T[2]": 500})["q"] == pytest.approx(413.7)


@pytest.mark.parametrize(
    ("statements", "warned"),
    [
        ('T = 100; k = LOOKUPVAL(runs, "T", T, "k"); q = 5*k*(T - 20)', []),
        ('T = 373 // K; k = LOOKUPVAL(runs, "T", T, "k")', ["unit-label"]),
        ('D = LOOKUPVAL(runs, "k", 10, "D"); L = 2; A = pi*D*L', ["unit-label"]),
        ('D = LOOKUPVAL(runs, "k", 10, "D"); L = 2; A = pi*D/1000*L', []),
        ('T = LOOKUPVAL(runs, "k", 10, "T"); Ta = 20; q = 5.67e-8*T^4 + 5*(T - Ta)', ["unit-label"]),
    ],
)
def test_a_heading_that_is_not_applied_gets_a_warning_where_it_matters(statements, warned):
    assert codes(solve("table runs;T [°C],k,D [mm];0,10,25;500,20,50;end;" + statements)) == warned


def test_dotted_names_get_their_units():
    solution = solve(
        "component heater; q = C*(To - Ti); C = 2 W/K; end; first = heater(Ti = 68 [°F], q = 10 [W]); D = 5 mm;"
        "case warm; first.Ti = 86 °F; end",
        explore="D = 6, 7",
    )
    assert [solution[name][-1] for name in ("first.To", "warm.first.To", "warm.D")] == pytest.approx([77, 95, 7])
    assert not warnings_of(solution)


def test_an_element_of_an_array_of_uses_has_its_unit():
    solution = solve(
        "component rod; L = 2*x; end; for i = 1 .. 2; cell[i] = rod(x = 5 [mm]); end; //@ unit cell.L = cm"
    )
    assert solution._results.unit("cell[2].L") == "cm"


def test_a_freed_input_keeps_its_unit_and_its_comment():
    assert solve(FLUX.replace("80 °C", "176 °F"), {"Ts": None, "q": 200})["Ts"] == pytest.approx(86)
    assert codes(solve("A = L*w; w = 2; L = 1 // length", {"L": None, "A": -2})) == ["unphysical-root"]


def test_a_system_of_units_on_a_sheet_with_none_gets_a_warning():
    assert codes(solve("x = 1; //@ units english")) == ["unit"]


def test_a_sheet_keeps_its_own_number_and_units():
    solution = solve("function number(a, b) = a + b; units = number(1, 2); english = units")
    assert solution["english"] == 3


@pytest.mark.parametrize(
    ("statements", "words"),
    [
        ("T = 5 °C; x = number(T)", "number(T, [°F])"),
        ("T = 5 °C; x = number(T, 2)", "number(T, [°F])"),
        ("price = $0.12/kWh", "0.12 $/kWh"),
        ("V = 5 Nm3/h", "standard state"),
        ("x = 1 m; //@ units imperial units", "english"),
    ],
)
def test_a_refusal_says_what_to_write(statements, words):
    assert words in str(failure(statements))
