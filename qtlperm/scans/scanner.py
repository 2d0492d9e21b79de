"""Fits one trait's model along the genome: as observed, shuffled or weighted."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from qtlperm import _kernel
from qtlperm.arrays import Floats, Indices, Integers
from qtlperm.scans.analysis import Trait
from qtlperm.scans.columns import Columns, null_columns, standardized
from qtlperm.scans.genome import Genome, Section

#: The fields of a profile. A caller asks for the first few.
LR, ADDITIVE, DOMINANCE, R2, QTL_DF, RESIDUAL_DF = range(6)
ALL_FIELDS = 6
#: Log likelihood that a replicate's mixture fit may estimate rather than reach; see ext/mixture_lanes.h.
TOLERANCE = 4e-4
#: Positions times replicates that are held at once.
MOST_CELLS = 2_000_000


@dataclass(frozen=True)
class Part:
    """The positions of a scanner that lie in one section."""

    section: Section
    places: Integers
    steps: Indices
    columns: Columns
    loci: _kernel.Loci


def cofactor_codes(genome: Genome, rows: Indices, markers: Integers, layers: int = 1) -> Floats:
    """Standardized codes [..., column, individual] of `markers` [..., rank]; zero for marker -1."""
    codes = genome.markers.values[markers][..., :layers, :][..., rows] * (markers >= 0)[..., None, None]
    return standardized(codes.astype(np.float64).reshape(*markers.shape[:-1], -1, len(rows)))[0]


class Scanner:
    """`at` lists the positions of the grid to test, ascending; all by default."""

    def __init__(
        self, genome: Genome, trait: Trait, at: Integers | None = None, windowed: bool = True
    ) -> None:
        self.genome, self.trait, self.windowed = genome, trait, windowed
        self.at = genome.everywhere if at is None else at
        #: None where the trait has everyone, which saves the kernel a gather.
        self.rows = None if len(trait.rows) == len(genome.analysis.cross.individuals) else trait.rows
        self.parts = [
            Part(
                section,
                places,
                steps,
                null_columns(trait, section),
                _kernel.Loci(section.values, steps, self.rows),
            )
            for section, places, steps in genome.split(self.at)
        ]
        #: Replicates whose profiles fit in memory together.
        self.most_replicates = max(1, MOST_CELLS // (len(self.at) + len(trait.rows)) // 16) * 16

    def fit_part(
        self,
        part: Part,
        fields: int,
        orders: Indices | None = None,
        weights: Indices | None = None,
        cofactors: Integers | None = None,
        tolerance: float = TOLERANCE,
    ) -> Floats:
        cofactors = self.trait.cofactors[None] if cofactors is None else cofactors
        fixed = windows = None
        if cofactors.size:
            fixed = cofactor_codes(self.genome, self.trait.rows, cofactors)
            if self.windowed and not part.section.is_x:
                windows = self.genome.windows[cofactors]
        batch = part.columns.batch(fixed, windows, orders, weights)
        if part.section.method == "em":
            profiles = _kernel.mix(part.loci, batch, fields, part.section.coding, tolerance)[0]
        else:
            profiles = _kernel.regress(part.loci, batch, fields)
        profiles[ADDITIVE : DOMINANCE + 1] *= part.columns.trait_sd
        return profiles

    def fit(
        self,
        fields: int,
        orders: Indices | None = None,
        weights: Indices | None = None,
        tolerance: float = TOLERANCE,
    ) -> Floats:
        """Profiles [field, position, replicate], for `orders` or `weights` [replicate, individual]."""
        fits = [self.fit_part(part, fields, orders, weights, None, tolerance) for part in self.parts]
        if len(fits) == 1:
            return fits[0]
        profiles = np.empty((fields, len(self.at), fits[0].shape[2]))
        for part, fit in zip(self.parts, fits, strict=True):
            profiles[:, part.places] = fit
        return profiles

    def observe(self, fields: int = ALL_FIELDS) -> Floats:
        """The profile [field, position] of the data as they are."""
        return self.fit(fields, tolerance=0)[..., 0]
