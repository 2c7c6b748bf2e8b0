"""Small sheets with exact answers, for the tests of plots and reports."""

from ihtlike.driver import Request, run
from ihtlike.worksheet import Worksheet, compiled_of

SWEEP = """
h = 10       // convection coefficient, W/m²·K
A = 2        // area, m²
qA = h*A     // heat rate of rod A, W
qB = 3*h*A   // heat rate of rod B, W
//@ explore h = 10 .. 50 step 10
"""

# There is no root where a is between 2 and 4.
GAPPED = """
a = 0
y = sqrt((a - 1.5)*(a - 4.5))
//@ explore a = 0 .. 6 step 1
//@ plot y vs a
"""

ROD = """
N = 4
c = 1
for i = 0 .. N
  x[i] = i/N        // position, m
  T[i] = c*x[i]^2   // temperature, K
end
"""

TRIANGLE = """
N = 4
c = 1
for i = 0 .. N, j = 0 .. N-i
  T[i,j] = c*(10*i + j)   // temperature, K
end
"""

DECAY = """
k = 1               // rate, 1/s
Der(y, t) = -k*y    // excess, K
//@ initial y = 1
//@ integrate t = 0 .. 2 step 0.5
"""

AWKWARD = {
    "one point": "h = 1\nq = 2*h\n//@ plot q vs h",
    "flat": SWEEP + "//@ plot A vs h",
    "flat map": TRIANGLE.replace("c = 1", "c = 0") + "//@ plot T",
    "huge": "a = 1\ny = a*1e300\n//@ explore a = -1, 0, 1\n//@ plot y",
    "near overflow": "a = 1\ny = a*1e308\n//@ explore a = -1, 0, 1\n//@ plot y",
    "all decades": "a = 1\ny = exp(-a)\nz = exp(a/2)\n//@ explore a = 1 .. 700 points 9 log\n//@ plot y, z",
    "tiny": "a = 1\ny = a*1e-300\n//@ explore a = 1 .. 100 points 5 log\n//@ plot y",
    "diagonal": "for i = 1 .. 3\n T[i,i] = i\nend\n//@ plot T",
    "sparse": "T[0,0] = 1\nT[1000000,1000000] = 2\n//@ plot T",
    "one element": "T[3] = 1\n//@ plot T",
}

HOSTILE = r"$\frac{$ <script>alert(1)</script> & " + "\x1b[2J\x1b]0;title\x07 \u202e 热"


def results(text, **given):
    return run(compiled_of(Worksheet(text)), Request(given))
