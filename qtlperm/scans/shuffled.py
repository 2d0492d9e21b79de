"""Scans of shuffled traits, reduced to maxima and counts."""

from __future__ import annotations

import threading
from collections import OrderedDict
from dataclasses import dataclass

import numpy as np

from qtlperm import _kernel
from qtlperm.arrays import Flags, Floats, Indices, Integers, Singles
from qtlperm.scans.cofactors import cofactors_in_use, select_cofactors
from qtlperm.scans.columns import orthonormal, residuals, standardized
from qtlperm.scans.genome import Section
from qtlperm.scans.scanner import LR, Part, Scanner, cofactor_codes

#: Single precision gives LOD too roughly past this r squared, so such replicates are fitted again.
ROUGH_FROM = 0.995
#: The projection's widest model: three QTL effects.
MOST_PROJECTED_CODES = 3
#: Fewer individuals tie often, and on codes that hardly vary, where single precision would break the ties.
FEWEST_PROJECTED = 8
KEPT_PROJECTIONS = 4


def tie_limits(observed: Floats, method: str) -> Floats:
    """The LR from which a replicate counts as reaching the observed one: rounding must not break a tie."""
    limits: Floats = (np.sqrt(observed) - 1e-4).clip(0) ** 2
    return np.minimum(limits, observed - 2e-4).clip(0) if method == "em" else limits


@dataclass(frozen=True)
class Tally:
    #: LR [chromosome, replicate], for all the grid's chromosomes; 0 on those not scanned.
    maxima: Floats
    #: [position]: replicates that reach the limit.
    counts: Integers | None
    #: LR [position, replicate].
    profile: Singles | None


class _Positions:
    """Some of a part's positions, grouped by chromosome."""

    def __init__(self, scanner: Scanner, part: Part, subset: Integers | slice) -> None:
        self.places, self.steps = part.places[subset], part.steps[subset]
        at = scanner.at[self.places]
        chromosome = scanner.genome.analysis.grid.chromosome[at]
        is_first = np.concatenate([[True], chromosome[1:] != chromosome[:-1]])
        self.chromosomes, self.groups = chromosome[is_first], np.cumsum(is_first, dtype=np.int32) - 1
        self.key = at.tobytes()


@dataclass(frozen=True)
class _Stretch:
    """Positions that share a null model, laid out for the matrix product."""

    positions: _Positions
    projection: _kernel.Projection
    #: [column, individual]: the covariates that move, then the trait.
    moving: Floats


class ProjectionCache:
    """Lets traits with the same individuals share the layout of their genotypes."""

    def __init__(self) -> None:
        self._kept: OrderedDict[tuple[bytes, ...], _kernel.Projection] = OrderedDict()
        self._lock = threading.Lock()
        self._whole: dict[Section, _Positions] = {}

    def positions(self, scanner: Scanner, part: Part) -> _Positions:
        if scanner.at is not scanner.genome.everywhere:
            return _Positions(scanner, part, slice(None))
        if part.section not in self._whole:
            self._whole[part.section] = _Positions(scanner, part, slice(None))
        return self._whole[part.section]

    def get(
        self, loci: _kernel.Loci, positions: _Positions, basis: Floats, rows: Indices
    ) -> _kernel.Projection:
        key = (basis.tobytes(), rows.tobytes(), positions.key)
        with self._lock:
            projection = self._kept.pop(key, None)
        projection = projection or _kernel.Projection(loci, positions.groups, basis)
        with self._lock:
            self._kept[key] = projection
            if len(self._kept) > KEPT_PROJECTIONS:
                self._kept.popitem(last=False)
        return projection


class ShuffledScanner:
    """`within_strata` promises that the orders will keep within the trait's strata."""

    def __init__(
        self, scanner: Scanner, cache: ProjectionCache, reselect: bool = False, within_strata: bool = True
    ) -> None:
        self.scanner, self.reselect, self.within_strata = scanner, reselect, within_strata
        self.grid = scanner.genome.analysis.grid
        self._stretches = [self._lay_out(part, cache) for part in scanner.parts]

    def _lay_out(self, part: Part, cache: ProjectionCache) -> list[_Stretch] | None:
        """None where the model is beyond the projection."""
        genome, trait, columns = self.scanner.genome, self.scanner.trait, part.columns
        if self.reselect or part.section.method == "em" or part.section.has_gaps[trait.rows].any():
            return None
        if len(trait.rows) < FEWEST_PROJECTED:
            return None
        covariates, moves = columns.values[:-1], columns.moves[:-1] > 0
        if self.within_strata and moves.any():
            # A covariate that is constant within the strata moves only onto itself.
            firsts = np.unique(trait.strata, return_index=True)[1]
            moves &= (covariates != covariates[:, firsts[trait.strata]]).any(axis=1)
        terms = columns.modifiers + 1
        if moves[: columns.modifiers].any() or terms * part.section.coding.shape[1] > MOST_PROJECTED_CODES:
            return None
        moving = columns.values[-1:]
        if len(covariates):
            left = residuals(columns.values[-1], covariates[columns.moves[:-1] > 0])
            moving = np.concatenate([covariates[moves], standardized(left[None])[0]])
        if not len(trait.cofactors):
            models = [(cache.positions(self.scanner, part), covariates[~moves])]
        else:
            in_use = cofactors_in_use(genome, trait, self.scanner.at[part.places])
            sets, set_of = np.unique(in_use, axis=0, return_inverse=True)
            codes = cofactor_codes(genome, trait.rows, trait.cofactors)
            models = [
                (
                    _Positions(self.scanner, part, np.flatnonzero(set_of == number)),
                    np.concatenate([covariates[~moves], codes[used]]),
                )
                for number, used in enumerate(sets)
            ]
        stretches = []
        for positions, fixed in models:
            loci = _kernel.Loci(part.section.values, positions.steps, self.scanner.rows)
            if terms > 1:
                factors = np.concatenate([np.ones((1, len(trait.rows))), covariates[: columns.modifiers]])
                products = part.section.values[positions.steps][..., trait.rows] * factors
                loci = _kernel.Loci(
                    np.ascontiguousarray(products, np.float32), np.arange(len(products), dtype=np.int32)
                )
            stretches.append(
                _Stretch(positions, cache.get(loci, positions, orthonormal(fixed), trait.rows), moving)
            )
        return stretches

    def _project(self, stretch: _Stretch, orders: Indices, limits: Floats | None, out: Tally) -> Flags:
        """Returns which replicates' maxima are rough."""
        n, stand_ins = orders.shape[1], stretch.projection.stand_ins
        batch = _kernel.Batch(stretch.moving[None], np.ones(len(stretch.moving), np.uint8), orders=orders)
        shares = None
        if limits is not None:
            shares = np.empty(stand_ins[-1] + 1, np.float32)
            shares[stand_ins] = (-np.expm1(-limits[stretch.positions.places] / n)).clip(1e-30, 1 - 1e-5)
        maxima, counts, profile = stretch.projection.run(batch, shares, out.profile is not None)
        lr = -n * np.log1p(-maxima.astype(np.float64).clip(0, ROUGH_FROM))
        own = stretch.positions.chromosomes
        out.maxima[own] = np.maximum(out.maxima[own], lr, out=lr)
        if counts is not None and out.counts is not None:
            out.counts[stretch.positions.places] = counts[stand_ins]
        if profile is not None and out.profile is not None:
            out.profile[stretch.positions.places] = (np.log1p(-profile.clip(0, 1 - 1e-6)) * np.float32(-n))[
                stand_ins
            ]
        is_rough: Flags = maxima.max(axis=0) >= np.float32(ROUGH_FROM)
        return is_rough

    def _fit(
        self,
        part: Part,
        orders: Indices,
        replicates: Integers,
        limits: Floats | None,
        out: Tally,
        cofactors: Integers | None = None,
    ) -> None:
        """Tallies some of the replicates without the projection."""
        profile = self.scanner.fit_part(part, 1, orders[replicates], cofactors=cofactors)[LR]
        chromosomes, starts = np.unique(self.grid.chromosome[self.scanner.at[part.places]], return_index=True)
        out.maxima[np.ix_(chromosomes, replicates)] = [
            each.max(axis=0) for each in np.split(profile, starts[1:])
        ]
        if limits is not None and out.counts is not None:
            out.counts[part.places] += np.count_nonzero(profile >= limits[part.places, None], axis=1)
        if out.profile is not None:
            out.profile[np.ix_(part.places, replicates)] = profile

    def _blank(self, count: int, limits: Floats | None, with_profile: bool = False) -> Tally:
        size = len(self.scanner.at)
        return Tally(
            np.zeros((len(self.grid.chromosomes), count)),
            None if limits is None else np.zeros(size, np.int64),
            np.empty((size, count), np.float32) if with_profile else None,
        )

    def _project_part(
        self, part: Part, stretches: list[_Stretch], orders: Indices, limits: Floats | None, out: Tally
    ) -> None:
        rough = np.flatnonzero(np.any([self._project(each, orders, limits, out) for each in stretches], 0))
        if len(rough) and out.counts is not None:
            # A replicate projects alike in any block, so this takes back just what the rough ones counted.
            counted = self._blank(len(rough), limits)
            for each in stretches:
                self._project(each, orders[rough], limits, counted)
            assert counted.counts is not None
            out.counts[part.places] -= counted.counts[part.places]
        for first in range(0, len(rough), self.scanner.most_replicates):
            self._fit(part, orders, rough[first : first + self.scanner.most_replicates], limits, out)

    def tally(self, orders: Indices, limits: Floats | None = None, with_profile: bool = False) -> Tally:
        """`limits` has an LR for each of the scanner's positions."""
        scanner, out = self.scanner, self._blank(len(orders), limits, with_profile)
        unprojected = []
        for part, stretches in zip(scanner.parts, self._stretches, strict=True):
            if stretches is None:
                unprojected.append(part)
            else:
                self._project_part(part, stretches, orders, limits, out)
        for first in range(0, len(orders) if unprojected else 0, scanner.most_replicates):
            block = np.arange(first, min(first + scanner.most_replicates, len(orders)))
            cofactors = (
                select_cofactors(scanner.genome, scanner.trait, orders[block]) if self.reselect else None
            )
            for part in unprojected:
                self._fit(part, orders, block, limits, out, cofactors)
        if limits is not None and out.counts is not None:
            out.counts[limits <= 0] = len(orders)
        return out
