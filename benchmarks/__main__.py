"""Run `python -m benchmarks [NAME ...]` on an idle machine. Each module's `measure()` yields rows."""

import importlib
import logging
import os
import sys
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"  # one core each; must be set before NumPy loads

logging.disable(logging.WARNING)
names = sorted(path.stem for path in Path(__file__).parent.glob("*.py") if "\ndef measure(" in path.read_text())
if unknown := set(sys.argv[1:]) - set(names):
    sys.exit(f"No benchmark {', '.join(unknown)}. There are: {', '.join(names)}.")
print("| Work | gridrisk | Peer | Ratio | Target | Met |\n|---|---|---|---|---|---|")
for name in sys.argv[1:] or names:
    for *cells, is_met in importlib.import_module(f"benchmarks.{name}").measure():
        print("|", " | ".join([*cells, {True: "yes", False: "**no**", None: ""}[is_met]]), "|", flush=True)
