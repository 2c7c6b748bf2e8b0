"""Solves a typed-out plate with CasADi or plain sympy, from 600 K: `plate_rivals.py casadi|sympy FILE`.

The file is one that `sheets.py` wrote, so it is safe to evaluate as Python.
"""

import re
import sys
from pathlib import Path


def read(path):
    """The inputs' values, the unknowns' names, and the residuals as Python expressions."""
    inputs, residuals = {}, []
    text = Path(path).read_text(encoding="utf-8").replace("^", "**")
    for left, right in (line.split(" = ") for line in text.splitlines()):
        if left.isidentifier():
            inputs[left] = eval(right, inputs)
        else:
            residuals.append(left)
    return inputs, list(dict.fromkeys(["T_1_1", *re.findall(r"T_\d+_\d+", text)])), residuals


def with_casadi(inputs, names, residuals):
    import casadi

    unknowns = casadi.SX.sym("T", len(names))
    scope = inputs | dict(zip(names, casadi.vertsplit(unknowns), strict=True))
    problem = {"x": unknowns, "g": casadi.vertcat(*(eval(residual, scope) for residual in residuals))}
    return float(casadi.rootfinder("plate", "newton", problem)(x0=600)["x"][0])


def with_sympy(inputs, names, residuals):
    import numpy as np
    import sympy
    from scipy.optimize import root

    unknowns = sympy.symbols(names)
    scope = inputs | dict(zip(names, unknowns, strict=True))
    matrix = sympy.Matrix([eval(residual, scope) for residual in residuals])
    residual, jacobian = (sympy.lambdify([unknowns], part) for part in (matrix, matrix.jacobian(unknowns)))
    return root(lambda T: residual(T).ravel(), np.full(len(names), 600.0), jac=jacobian).x[0]


if __name__ == "__main__":
    print({"casadi": with_casadi, "sympy": with_sympy}[sys.argv[1]](*read(sys.argv[2])))
