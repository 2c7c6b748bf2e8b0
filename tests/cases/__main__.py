"""`python -m tests.cases FOLDER [WORD]` checks the cases of any folder, or those with the word in their names."""

import sys
import time
from pathlib import Path

from tests.cases.outcomes import faults

folder, word = Path(sys.argv[1]), "".join(sys.argv[2:3])
paths = [path for path in sorted(folder.glob("*.iht")) if word in path.stem]
failures = 0
for path in paths:
    start = time.process_time()
    found = faults(path)
    failures += bool(found)
    print(f"{time.process_time() - start:6.2f} s  {path.stem}: {'; '.join(found) or 'right'}", flush=True)
print(f"{len(paths) - failures} of {len(paths)} are right")
sys.exit(bool(failures))
