"""An analysis's genotypes in the form that the kernel reads, each chromosome worked out when first needed."""

from __future__ import annotations

import copy
import os
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import TypeVar

import numpy as np

from qtlperm.arrays import Flags, Indices, Integers, Singles
from qtlperm.errors import UsageError
from qtlperm.genetics.cross import Chromosome
from qtlperm.genetics.grid import SAME_PLACE, Chain, lay_chain
from qtlperm.genetics.probabilities import design_of, fill_expectations, observed_codes
from qtlperm.limits import check_memory
from qtlperm.scans.analysis import Analysis

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count(threads: int | None) -> int:
    if threads is not None and threads < 1:
        raise UsageError(f"{threads} threads cannot run", "Give 1 or more")
    return threads or (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )


def in_parallel(function: Callable[[Item], Result], items: Sequence[Item], threads: int) -> list[Result]:
    if threads == 1 or len(items) < 2:
        return [function(item) for item in items]
    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(function, items))
    finally:
        pool.shutdown(cancel_futures=True)


class Section:
    """Chromosomes that share a design: the autosomes, or the X."""

    def __init__(
        self, analysis: Analysis, chromosomes: Sequence[Chromosome], chains: Sequence[Chain], method: str
    ) -> None:
        self.analysis, self.chromosomes, self.chains, self.method = analysis, chromosomes, chains, method
        self.is_x = chromosomes[0].is_x
        self.coding = design_of(analysis.cross, chromosomes[0]).coding
        self.starts = np.cumsum([0, *(len(chain.positions) for chain in chains)])
        layers = self.coding.shape[1] + (method == "em")
        shape = (int(self.starts[-1]), layers, len(analysis.cross.individuals))
        check_memory(
            4 * int(np.prod(shape)), "the genotypes", "Use a wider --step, or scan fewer chromosomes"
        )
        #: [step, layer, individual]: probabilities for em, expected codes for hk, observed ones for marker.
        self.values: Singles = np.empty(shape, np.float32)
        self._filled: set[int] = set()
        self._lock = threading.Lock()

    def _fill_one(self, number: int) -> None:
        cross, chromosome = self.analysis.cross, self.chromosomes[number]
        out = self.values[self.starts[number] : self.starts[number + 1]]
        if self.method == "marker":
            out[:] = observed_codes(cross, chromosome)
        else:
            coding = np.eye(len(self.coding)) if self.method == "em" else self.coding
            fill_expectations(
                cross, chromosome, self.chains[number], self.analysis.model.error_prob, coding, out
            )

    def fill(self, steps: Iterable[int] | Indices, threads: int) -> None:
        """Make sure that the chromosomes holding these steps are worked out."""
        if len(self._filled) == len(self.chains):
            return
        with self._lock:
            numbers = set(np.unique(np.searchsorted(self.starts, np.asarray(steps), "right") - 1).tolist())
            in_parallel(self._fill_one, sorted(numbers - self._filled), threads)
            self._filled |= numbers

    @cached_property
    def has_gaps(self) -> Flags:
        """The individuals that some position masks."""
        if self.method != "marker":
            return np.zeros(self.values.shape[2], np.bool_)
        self.fill(self.starts[:-1], 1)
        gaps: Flags = np.isnan(self.values[:, 0].sum(axis=0))
        return gaps


class Genome:
    def __init__(self, analysis: Analysis, threads: int = 1) -> None:
        self.analysis, self.threads = analysis, threads
        grid = analysis.grid
        self.sections: list[Section] = []
        #: All positions. Thousands of traits may ask for these, so their split is kept.
        self.everywhere: Integers = np.arange(len(grid))
        self._whole: list[tuple[Section, Integers, Indices]] = []
        #: For each position of the grid: its section, and its step there.
        self.section_of = np.empty(len(grid), np.int64)
        self.step_of = np.empty(len(grid), np.int32)
        for is_x in (False, True):
            if numbers := np.flatnonzero(grid.is_x == is_x).tolist():
                chains = [grid.chains[number] for number in numbers]
                at = grid.on(numbers)
                self.section_of[at] = len(self.sections)
                self.step_of[at] = np.flatnonzero(np.concatenate([chain.tested for chain in chains]))
                chromosomes = [grid.chromosomes[number] for number in numbers]
                self.sections.append(Section(analysis, chromosomes, chains, analysis.model.method))

    def with_sections(self, sections: list[Section]) -> Genome:
        other = copy.copy(self)
        other.sections, other._whole = sections, []
        return other

    def split(self, at: Integers) -> list[tuple[Section, Integers, Indices]]:
        """For each section that holds some of these positions: their places in `at`, and their steps."""
        if at is self.everywhere and self._whole:
            return self._whole
        parts = []
        for number, section in enumerate(self.sections):
            if len(places := np.flatnonzero(self.section_of[at] == number)):
                steps = self.step_of[at[places]]
                section.fill(steps, self.threads)
                parts.append((section, places, steps))
        if at is self.everywhere:
            self._whole = parts
        return parts

    @cached_property
    def markers(self) -> Section:
        """Expected codes at all autosomal markers, scanned or not: the candidates for cofactors."""
        autosomes = [each for each in self.analysis.cross.chromosomes if not each.is_x]
        section = Section(self.analysis, autosomes, [lay_chain(each) for each in autosomes], "hk")
        section.fill(section.starts[:-1], self.threads)
        return section

    @cached_property
    def windows(self) -> Indices:
        """[marker, 2]: the autosomal steps at which it is no cofactor. Index -1 gives an empty range.

        A cofactor is dropped for a whole interval, if it lies within the window of either flanking marker.
        """
        windows = np.zeros((self.markers.starts[-1] + 1, 2), np.int32)
        section, reach = self.sections[0], self.analysis.model.window + SAME_PLACE
        firsts = dict(
            zip((each.name for each in self.markers.chromosomes), self.markers.starts, strict=False)
        )
        for chromosome, chain, start in zip(
            section.chromosomes, section.chains, section.starts, strict=False
        ):
            if chromosome.is_x or chromosome.positions is None:
                continue
            places = np.unique(chromosome.positions)
            left = (np.searchsorted(places, chain.positions, "right") - 1).clip(0, max(len(places) - 2, 0))
            right = (left + 1).clip(max=len(places) - 1)
            own = windows[firsts[chromosome.name] :][: len(chromosome.markers)]
            own[:, 0] = start + np.searchsorted(places[right] + reach, chromosome.positions, "left")
            own[:, 1] = start + np.searchsorted(places[left] - reach, chromosome.positions, "right")
        return windows
