"""Permutation thresholds, bootstrap intervals and the jackknife for QTL mapping.

The names in `__all__` are the interface; docs/python.md shows their use. Each is imported when it is first
asked for, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qtlperm.errors import DataError, OutOfTime, QtlpermError, StateError, UsageError
    from qtlperm.formats.reader import read_cross
    from qtlperm.genetics.cross import Cross
    from qtlperm.genetics.simulation import Qtl, simulate
    from qtlperm.monitor import Monitor
    from qtlperm.scans.model import Model
    from qtlperm.state.study import Study, load
    from qtlperm.steps.permute import Permutations, permute
    from qtlperm.steps.scan import scan, scan_table

__version__ = "0.1.0"

__all__ = [
    "Cross",
    "DataError",
    "Model",
    "Monitor",
    "OutOfTime",
    "Permutations",
    "Qtl",
    "QtlpermError",
    "StateError",
    "Study",
    "UsageError",
    "load",
    "permute",
    "read_cross",
    "scan",
    "scan_table",
    "simulate",
]

_HOMES = {
    "errors": ("DataError", "OutOfTime", "QtlpermError", "StateError", "UsageError"),
    "formats.reader": ("read_cross",),
    "genetics.cross": ("Cross",),
    "genetics.simulation": ("Qtl", "simulate"),
    "monitor": ("Monitor",),
    "scans.model": ("Model",),
    "state.study": ("Study", "load"),
    "steps.permute": ("Permutations", "permute"),
    "steps.scan": ("scan", "scan_table"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
