"""How a search allows for the QTL that it has found (Doerge and Churchill 1996)."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from qtlperm.arrays import Floats, Integers
from qtlperm.genetics.calls import MISSING
from qtlperm.genetics.grid import SAME_PLACE
from qtlperm.genetics.probabilities import marker_codes, observed_codes
from qtlperm.scans.analysis import joint_classes
from qtlperm.scans.columns import null_columns, residuals
from qtlperm.scans.scanner import LR, Scanner
from qtlperm.state.study import Study


@dataclass(frozen=True)
class Locus:
    """A marker, a position of the grid, or both."""

    chromosome: int
    #: Counted within the chromosome; None between markers.
    marker: int | None
    position: int | None


class Search(ABC):
    """One trait's search, at its present step."""

    def __init__(self, study: Study, number: int) -> None:
        self.genome, self.grid = study.genome, study.analysis.grid
        #: What the step shuffles, and where it looks.
        self.trait = study.analysis.trait(number)
        self.at: Integers = np.arange(len(self.grid))
        #: The statistic that it judges, at every position of the grid.
        self.lr: Floats = study.profile(number).lr

    def locus_at(self, position: int) -> Locus:
        marker = int(self.grid.left_marker[position]) if self.grid.markers[position] else None
        return Locus(int(self.grid.chromosome[position]), marker, position)

    def locus_of(self, chromosome: int, marker: int) -> Locus:
        span = self.grid.span(chromosome)
        tested = np.flatnonzero((self.grid.left_marker[span] == marker) & (self.grid.markers[span] != ""))
        return Locus(chromosome, marker, span.start + int(tested[0]) if len(tested) else None)

    @abstractmethod
    def allow_for(self, locus: Locus, is_given: bool) -> None: ...


class ConditionalSearch(Search):
    """CET: shuffles keep within the classes of the markers found, whose chromosomes leave the search."""

    #: The share of the individuals that lack a call at some conditioning marker.
    untyped_share = 0.0

    def __init__(self, study: Study, number: int) -> None:
        super().__init__(study, number)
        self._untyped = np.zeros(len(self.trait.rows), np.bool_)

    def _best_typed(self, chromosome: int, marker: int) -> int:
        """Markers at one place share a LOD in interval mapping, though some may hardly be typed."""
        own = self.grid.chromosomes[chromosome]
        if own.positions is None or self.genome.analysis.model.method == "marker":
            return marker
        together = np.flatnonzero(np.abs(own.positions - own.positions[marker]) <= SAME_PLACE)
        return int(together[np.argmax(np.count_nonzero(own.calls[together][:, self.trait.rows], axis=1))])

    def allow_for(self, locus: Locus, is_given: bool) -> None:
        markers = [] if locus.marker is None else [locus.marker]
        if locus.marker is None:
            left = int(self.grid.left_marker[locus.position])
            markers = [left, left + 1]
        if not is_given:
            markers = [self._best_typed(locus.chromosome, marker) for marker in markers]
        calls = self.grid.chromosomes[locus.chromosome].calls[markers][:, self.trait.rows]
        self._untyped |= (calls == MISSING).any(axis=0)
        self.untyped_share = float(self._untyped.mean())
        self.trait = replace(self.trait, strata=joint_classes(self.trait.strata, *calls))
        self.at = self.at[self.grid.chromosome[self.at] != locus.chromosome]


class ResidualSearch(Search):
    """RET: the trait gives way to its residuals from each locus found, and the genome is scanned again."""

    def _codes(self, locus: Locus) -> Floats:
        analysis, chromosome = self.genome.analysis, self.grid.chromosomes[locus.chromosome]
        if locus.position is not None:
            [(section, _, steps)] = self.genome.split(np.array([locus.position]))
            values: Floats = section.values[steps[0]].astype(np.float64)
            return section.coding.T @ values if section.method == "em" else values
        if analysis.model.method == "marker":
            return np.array(observed_codes(analysis.cross, chromosome)[locus.marker], np.float64)
        return np.array(
            marker_codes(analysis.cross, chromosome, analysis.model.error_prob)[locus.marker], np.float64
        )

    def allow_for(self, locus: Locus, is_given: bool) -> None:
        codes = self._codes(locus)[:, self.trait.rows]
        # With `marker`, the untyped are a class of their own.
        untyped, codes = np.isnan(codes[:1]), np.nan_to_num(codes)
        section = self.genome.sections[self.genome.section_of[self.grid.starts[locus.chromosome]]]
        null = null_columns(self.trait, section)
        products = (null.values[: null.modifiers, None] * codes).reshape(-1, codes.shape[1])
        model = np.concatenate([null.values[:-1], untyped, codes, products])
        self.trait = replace(self.trait, values=residuals(self.trait.values, model))
        self.lr = Scanner(self.genome, self.trait).observe(1)[LR]
