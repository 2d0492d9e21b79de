"""`python -m validation [STUDY ...]` runs the named studies, or all. A figure out of bounds fails it."""

import os
import pkgutil
import sys
import time
from importlib import import_module
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from validation.checks import Checks

STUDIES = [
    each.name for each in pkgutil.iter_modules([str(Path(__file__).parent)]) if each.name.startswith("study_")
]

if __name__ == "__main__":
    checks = Checks()
    for name in [f"study_{each.removeprefix('study_')}" for each in sys.argv[1:]] or STUDIES:
        started = time.monotonic()
        import_module(f"validation.{name}").run(checks)
        print(f"\n{name} took {time.monotonic() - started:.0f} s", flush=True)
    sys.exit(checks.conclude())
