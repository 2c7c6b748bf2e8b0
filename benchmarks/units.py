"""What units add to the time of a solve, beside the same sheet with bare numbers."""

import re
import time

import ihtlike
from benchmarks.measure import print_table

ROUNDS = 3
_UNIT = re.compile(r" \[[^\]]*\]")

PIPE = """
q = pi*D*(h*(Ts - Tinf) + eps*5.67e-8*(Ts^4 - Tinf^4))
q = 60 [W/m]
D = 0.025 [m]
h = 9 [W/m2K]
eps = 0.9
Tinf = 300 [K]
"""


def typed_out(n):
    def node(i, j):
        if {i, j} & {0, n - 1}:
            return f"T{i}_{j} = {300 + i} [K]"
        return f"T{i - 1}_{j} + T{i + 1}_{j} + T{i}_{j - 1} + T{i}_{j + 1} = 4*T{i}_{j}"

    return "\n".join(node(i, j) for i in range(n) for j in range(n))


def walls(count):
    """Each has inputs and a heat rate of its own."""
    wall = "q{0} = k{0}*(Ti - T{0})/L{0}\nq{0} = h*(T{0} - To)\nk{0} = {0} [W/mK]\nL{0} = 0.1 [m]"
    return "\n".join(["Ti = 400 [K]\nTo = 300 [K]\nh = 10 [W/m2K]", *map(wall.format, range(1, count + 1))])


def seconds(text):
    start = time.process_time()
    ihtlike.solve(text)
    return time.process_time() - start


def rows():
    sheets = {"One pipe": PIPE, "100 walls": walls(100), "10,000 nodes, typed out": typed_out(100)}
    for name, text in sheets.items():
        rounds = [(seconds(_UNIT.sub("", text)), seconds(text)) for _ in range(ROUNDS)]
        bare, with_units = map(min, zip(*rounds, strict=True))
        yield name, f"{bare:.3f} s", f"{with_units:.3f} s", f"{with_units / bare:.2f}"


def main():
    print_table(["Sheet", "With bare numbers", "With units", "Ratio"], rows())


if __name__ == "__main__":
    main()
