"""The text of the large worksheets."""

import random

_PLATE_INPUTS = {"k0": 15, "b": 0.002, "h": 25, "eps": 0.8, "sigma": 5.67e-8, "Tinf": 300, "Tb": 900, "t": 0.002}


def _plate_inputs(n):
    return [f"{name} = {value}" for name, value in {**_PLATE_INPUTS, "n": n, "dx": "0.2/n"}.items()]


def _face_losses(cell):
    return f"2*h*dx^2*(Tinf - {cell}) + 2*eps*sigma*dx^2*(Tinf^4 - {cell}^4)"


def typed_plate(n):
    """n by n cells, hot along one edge and insulated along the others, with k = k0*(1 + b*T) and two losing faces."""
    lines = _plate_inputs(n)
    for row in range(1, n + 1):
        for column in range(1, n + 1):
            cell = f"T_{row}_{column}"
            around = [(row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1)]
            others = ["Tb" if i == 0 else f"T_{i}_{j}" for i, j in around if i <= n and 0 < j <= n]
            flows = [f"k0*(1 + b*({other} + {cell})/2)*t*({other} - {cell})" for other in others]
            lines.append(" + ".join([*flows, _face_losses(cell)]) + " = 0")
    return "\n".join(lines)


def looped_plate(n):
    """The same plate, with a ring of ghost cells for the edges."""
    flows = [f"cond({other}, T[i,j])" for other in ("T[i-1,j]", "T[i+1,j]", "T[i,j-1]", "T[i,j+1]")]
    return "\n".join(
        [
            *_plate_inputs(n),
            "function cond(Ta, Tc) = k0*(1 + b*(Ta + Tc)/2)*t*(Ta - Tc)",
            "for i = 1 .. n\nT[0,i] = Tb\nT[n+1,i] = T[n,i]\nT[i,0] = T[i,1]\nT[i,n+1] = T[i,n]\nend",
            "for i = 1 .. n, j = 1 .. n",
            " + ".join([*flows, _face_losses("T[i,j]")]) + " = 0",
            "end",
            "T_1_1 = T[1,1]",
        ]
    )


def section_plate(n):
    """The plate of `looped_plate`, whose insulated edges lie half a cell past its last nodes."""
    return "\n".join(
        [
            *_plate_inputs(n),
            "section plate",
            "region steel: rectangle(x = 0 .. (n + 0.5)*dx, y = 0 .. (n - 1)*dx), k = k0*(1 + b*T),",
            "qdot = 2*(h*(Tinf - T) + eps*sigma*(Tinf^4 - T^4))/t",
            "face hot on x = 0: T = Tb",
            "grid dx = dx",
            "end",
            "T_1_1 = plate.T[1,1]",
        ]
    )


def plate_with_flux_to_find(n):
    """The looped plate in sunlight. The flux that it absorbs is to be found, from the temperature at its centre."""
    heated = looped_plate(n).replace("- T[i,j]^4) = 0", "- T[i,j]^4) + flux*dx^2 = 0")
    return f"{heated}\nT[{n // 2},{n // 2}] = 600"


def plate_with_film_temperature(n):
    """The looped plate, with a coefficient of free convection that depends on its mean temperature."""
    plate = looped_plate(n).replace("h = 25\n", "")
    return f"""{plate}
        Tmean = sum(sum(T[i,j], j = 1 .. n), i = 1 .. n)/n^2
        Tf = (Tmean + Tinf)/2
        nu = 1.59e-5*(Tf/300)^1.75
        Ra = 9.81/Tf*(Tmean - Tinf)*0.2^3*0.7/nu^2
        h*0.2/(0.0263*(Tf/300)^0.85) = 0.59*Ra^0.25"""


def plate_with_size_to_find(n):
    """The looped plate, which is to be so large that its far corner is at 400 K."""
    return looped_plate(n).replace("dx = 0.2/n", "dx = L/n") + f"\nT[{n},{n - 1}] = 400"


def chain(steps):
    return f"""
        N = {steps}
        T[0] = 900
        for i = 1 .. N
          T[i] = T[i-1] - 100/N*(0.01*(T[i-1] - 300) + 1e-11*(T[i-1]^4 - 300^4))
        end
        answer = T[N]"""


def independent_blocks(count):
    return f"""
        N = {count}
        for i = 1 .. N
          100 + 1e4*i/N = h[i]*(T[i] - 300) + 5e-8*(T[i]^4 - 300^4)
          h[i] = 1.3*(T[i] - 300)^0.25
        end
        answer = T[N]"""


def long_sum(terms):
    return f"""
        N = {terms}
        for i = 1 .. N
          1000*i/N = 10*(T[i] - answer) + 5e-8*(T[i]^4 - 300^4)
        end
        sum(10*(T[i] - answer)/N, i = 1 .. N) = 4*(answer - 290)"""


def one_equation_missing(count):
    lines = typed_plate(round(count**0.5)).splitlines()
    del lines[len(lines) // 2]
    return "\n".join(lines)


def all_different(count, arrangement):
    """Equations that share no shape: `explicit` in turn, `implicit` one at a time, or `coupled` in one block."""
    generator, expressions = random.Random(0), {}

    def expression(depth):
        if depth == 0:
            return "{x}"
        inner = f"{generator.choice(['sin', 'cos', 'tanh', 'atan'])}({expression(depth - 1)})"
        return generator.choice(["{}", "({} + 0.5)", "{}*0.7", "({} - 0.2*{{x}})", "{}/1.3"]).format(inner)

    while len(expressions) < count:
        expressions[expression(4)] = None
    form = {
        "explicit": "x{i} = 1 + 0.1*{of_previous}",
        "implicit": "x{i} = 1 + 0.1*x{previous} + 0.1*{of_own}",
        "coupled": "4*x{i} - x{previous} - x{following} = 1 + 0.1*{of_own}",
    }[arrangement]
    lines = ["x0 = 1", f"x{count + 1} = 1", f"answer = x{count}"]
    for i, text in enumerate(expressions, 1):
        of_own, of_previous = text.format(x=f"x{i}"), text.format(x=f"x{i - 1}")
        lines.append(form.format(i=i, previous=i - 1, following=i + 1, of_own=of_own, of_previous=of_previous))
    return "\n".join(lines)


def block(n):
    """A cube that makes heat, held hot on one face and cooled on the opposite one, with k(T)."""
    return f"""
        n = {n}
        dx = 0.1/n
        function into(T, Tn) = 15*(1 + 0.002*(T + Tn)/2)*dx*(Tn - T)
        for i = 1 .. n, j = 1 .. n, m = 1 .. n
          into(T[i,j,m], if(i > 1, T[i-1,j,m], 500)) +
          if(i < n, into(T[i,j,m], T[i+1,j,m]), 250*(1 + j*m/n^2)*dx^2*(300 - T[i,j,m])) +
          if(j > 1, into(T[i,j,m], T[i,j-1,m]), 0) + if(j < n, into(T[i,j,m], T[i,j+1,m]), 0) +
          if(m > 1, into(T[i,j,m], T[i,j,m-1]), 0) + if(m < n, into(T[i,j,m], T[i,j,m+1]), 0) + 1e6*dx^3 = 0
        end
        answer = T[n,n,n]
    """


def march(steps):
    """A wall of 11 nodes that cools by convection and radiation for an hour, by the implicit method."""
    return f"""
        P = {steps}
        C = 4e6*0.005*P/3600
        G = 20/0.005
        for i = 0 .. 10
          T[i,0] = 900
        end
        for p = 1 .. P
          C/2*(T[0,p] - T[0,p-1]) = G*(T[1,p] - T[0,p])
          for i = 1 .. 9
            C*(T[i,p] - T[i,p-1]) = G*(T[i-1,p] - 2*T[i,p] + T[i+1,p])
          end
          C/2*(T[10,p] - T[10,p-1]) = G*(T[9,p] - T[10,p]) + 100*(300 - T[10,p]) + 4.536e-8*(300^4 - T[10,p]^4)
        end
        answer = T[0,P]
    """
