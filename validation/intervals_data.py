"""The backcrosses of Lebreton and Visscher (1998), and the sampling error of means over them."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

import qtlperm
from qtlperm.arrays import Floats
from validation.checks import in_processes

Result = TypeVar("Result")


class Setting(NamedTuple):
    """One chromosome with one QTL."""

    markers: tuple[float, ...]
    individuals: int
    heritability: float
    position: float
    #: The paper's 5% threshold, where it is used.
    f: float = math.nan

    @property
    def lod(self) -> float:
        return self.individuals / 2 * math.log10(1 + self.f / (self.individuals - 2))

    def scan(self, seed: int, method: str = "hk") -> qtlperm.Study:
        # The two classes are equally common, so a difference d has variance d²/4.
        difference = 2 * math.sqrt(self.heritability / (1 - self.heritability))
        cross = qtlperm.simulate(
            "bc", self.individuals, positions=[self.markers], qtl=[(1, self.position, difference)], seed=seed
        )
        return qtlperm.scan(cross, model=qtlperm.Model(method=method), threads=1)

    def measure(self, low: float, high: float) -> tuple[float, float]:
        """Whether an interval holds the QTL, and its width; NaN for no interval."""
        return math.nan if math.isnan(low) else float(low <= self.position <= high), high - low


def every_ten(length: int) -> tuple[float, ...]:
    return tuple(range(0, length + 1, 10))


def over_data_sets(
    function: Callable[[tuple[Setting, int]], Result], settings: Sequence[Setting], count: int
) -> dict[Setting, list[Result]]:
    """Each setting has seeds of its own, so that its figures are independent of the others'."""
    items = [(each, zlib.crc32(repr(each).encode()) * 2**20 + i) for each in settings for i in range(count)]
    results = in_processes(function, items)
    return {each: results[number * count :][:count] for number, each in enumerate(settings)}


class Mean(NamedTuple):
    value: float
    sd: float
    size: int

    @classmethod
    def of(cls, values: ArrayLike) -> Mean:
        """Over the data sets that have a value."""
        known: Floats = np.asarray(values, np.float64)
        known = known[~np.isnan(known)]
        return cls(float(known.mean()), float(known.std(ddof=1)), len(known))

    @property
    def error(self) -> float:
        return self.sd / math.sqrt(self.size)
