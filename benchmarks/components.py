"""An array of uses of a component, beside the same equations in a plain loop, as whole processes."""

import tempfile
from pathlib import Path

from benchmarks.measure import IHTLIKE, print_table, run

USES = 10_000
ROUNDS = 5
COMMON = f"""
N = {USES}
Tair = 300
Tout = {{last}}
"""
AS_COMPONENTS = """
component segment
  q = C*(Tin - Tout)
  q = h*A*((Tin + Tout)/2 - Tinf) + eps*5.67e-8*A*(((Tin + Tout)/2)^4 - Tinf^4)
  h = 10
  eps = 0.8
end
for i = 1 .. N
  pipe[i] = segment(C = 500, A = 20/N, Tinf = Tair, Tin = if(i > 1, pipe[i-1].Tout, 600))
end
"""
AS_A_LOOP = """
for i = 1 .. N
  q[i] = C[i]*(Tin[i] - Tend[i])
  q[i] = h[i]*A[i]*((Tin[i] + Tend[i])/2 - Tinf[i]) + eps[i]*5.67e-8*A[i]*(((Tin[i] + Tend[i])/2)^4 - Tinf[i]^4)
  h[i] = 10
  eps[i] = 0.8
  C[i] = 500
  A[i] = 20/N
  Tinf[i] = Tair
  Tin[i] = if(i > 1, Tend[i-1], 600)
end
"""


def main():
    texts = AS_COMPONENTS + COMMON.format(last="pipe[N].Tout"), AS_A_LOOP + COMMON.format(last="Tend[N]")
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / name for name in ("components.iht", "loop.iht")]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, encoding="utf-8")
        rounds = [[run([*IHTLIKE, path, "--show", "Tout"]) for path in paths] for _ in range(ROUNDS)]
    uses, loop = (min(own, key=lambda one: one.seconds) for own in zip(*rounds, strict=True))
    if uses.output != loop.output:
        raise SystemExit(f"the two differ:\n{uses.output}\n{loop.output}")
    cells = [f"{one.seconds:.2f} s, {one.megabytes:.0f} MB" for one in (uses, loop)]
    ratios = f"{uses.seconds / loop.seconds:.2f}", f"{uses.megabytes / loop.megabytes:.2f}"
    print_table(["Uses", "As a component", "As a plain loop", "Time", "Memory"], [[f"{USES:,}", *cells, *ratios]])


if __name__ == "__main__":
    main()
