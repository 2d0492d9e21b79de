"""What the studies share: limits, tables, and a pool of processes for the simulated data sets."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import chain
from pathlib import Path
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

#: Standard errors that a figure may stray. With a few hundred figures, chance alone then rarely fails one.
SIGMAS = 3.5


def reference_data() -> Path | None:
    """The folder of real crosses, which are not ours to ship."""
    folder = Path(os.environ.get("QTLPERM_REFERENCE_DATA", Path(__file__).parents[2] / "shared"))
    return folder if (folder / "crosses").is_dir() else None


def binomial_margin(rate: float, *counts: int) -> float:
    """How far estimates of one rate from so many trials may lie from it (one count) or apart (two)."""
    return SIGMAS * math.sqrt(rate * (1 - rate) * sum(1 / count for count in counts))


def in_processes(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    items = list(items)
    with ProcessPoolExecutor() as pool:
        return list(pool.map(function, items, chunksize=max(1, len(items) // 64)))


class Checks:
    def __init__(self) -> None:
        self.count = 0
        self.failures: list[str] = []
        self.skipped: list[str] = []

    def within(self, what: str, value: float, low: float, high: float) -> None:
        self.count += 1
        if not low <= value <= high:
            self.failures.append(f"{what}: {value:.4g} is outside {low:.4g} to {high:.4g}")

    def near(self, what: str, value: float, target: float, margin: float) -> None:
        self.within(what, value, target - margin, target + margin)

    def skip(self, why: str) -> None:
        self.skipped.append(why)

    def table(self, title: str, header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
        """In Markdown, as the docs hold it."""
        print(f"\n### {title}\n")
        for row in chain([header, ["---"] * len(header)], rows):
            print("| " + " | ".join(map(str, row)) + " |", flush=True)

    def conclude(self) -> int:
        print(f"\n{self.count - len(self.failures)} of {self.count} figures are within their limits.")
        for line in (
            *(f"skipped: {why}" for why in self.skipped),
            *(f"FAILED: {why}" for why in self.failures),
        ):
            print(line)
        return int(bool(self.failures))
