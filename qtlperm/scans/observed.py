"""The scan of the data as they are."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from qtlperm.arrays import Floats, Integers
from qtlperm.genetics.grid import Grid
from qtlperm.limits import check_memory
from qtlperm.scans.genome import Genome, in_parallel
from qtlperm.scans.scanner import ADDITIVE, DOMINANCE, LR, QTL_DF, R2, RESIDUAL_DF, Scanner
from qtlperm.units import LR_PER_LOD

#: Positions whose LR differs by less are tied for the peak.
TIE = 1e-6


@dataclass(frozen=True)
class Scan:
    """Arrays [trait, row], or [row] for one trait. A row is a position, or with `peaks_only` a chromosome."""

    #: The row's position in the grid.
    at: Integers
    n: Integers
    lr: Floats
    additive: Floats
    #: NaN where there are two classes.
    dominance: Floats
    r2: Floats
    #: The F ratio of `marker`; NaN for the other methods.
    f: Floats
    #: The number of QTL effects that were fitted.
    df: Integers

    @property
    def lod(self) -> Floats:
        lod: Floats = self.lr / LR_PER_LOD
        return lod

    def __getitem__(self, index: int | slice | Integers | tuple[Integers, Integers]) -> Scan:
        return Scan(*(getattr(self, each.name)[index] for each in fields(self)))


def first_peak(lr: Floats) -> int:
    return int(np.argmax(lr >= lr.max() - TIE))


def chromosome_peaks(grid: Grid, lr: Floats) -> Integers:
    """Each chromosome's highest position; the first, where some tie."""
    is_top = lr >= np.maximum.reduceat(lr, grid.starts[:-1])[grid.chromosome] - TIE
    return np.minimum.reduceat(np.where(is_top, np.arange(len(lr)), len(lr)), grid.starts[:-1])


def scan_trait(genome: Genome, number: int, threads: int = 1) -> Scan:
    """One trait at every position."""
    analysis, grid = genome.analysis, genome.analysis.grid
    trait, at = analysis.trait(number), np.arange(len(grid))
    parts = genome.split(at)
    pieces = np.split(at, grid.starts[1:-1]) if threads > 1 else [at]
    profile = np.concatenate(
        in_parallel(lambda piece: Scanner(genome, trait, piece).observe(), pieces, threads), 1
    )
    n, f = np.full(len(at), len(trait.rows)), np.full(len(at), np.nan)
    for section, places, steps in parts:
        if section.coding.shape[1] == 1:
            profile[DOMINANCE, places] = np.nan
        if section.method == "marker":
            n[places] -= np.isnan(section.values[:, 0, trait.rows]).sum(axis=1)[steps]
    if analysis.model.method == "marker":
        sound = (profile[QTL_DF] > 0) & (profile[RESIDUAL_DF] > 0)
        f[sound] = (
            np.expm1(profile[LR, sound] / n[sound]) * profile[RESIDUAL_DF, sound] / profile[QTL_DF, sound]
        )
    df = profile[QTL_DF].astype(np.int64)
    return Scan(at, n, profile[LR], profile[ADDITIVE], profile[DOMINANCE], profile[R2], f, df)


def scan_genome(genome: Genome) -> Scan:
    analysis, grid = genome.analysis, genome.analysis.grid
    count = len(analysis.traits)
    if not analysis.model.peaks_only:
        check_memory(
            200 * count * len(grid), "the profiles of all traits", "Use --peaks-only, or a wider --step"
        )

    def scan_one(number: int) -> Scan:
        scan = scan_trait(genome, number, genome.threads if count == 1 else 1)
        return scan[chromosome_peaks(grid, scan.lr)] if analysis.model.peaks_only else scan

    scans = in_parallel(scan_one, range(count), genome.threads)
    return Scan(*(np.array([getattr(scan, each.name) for scan in scans]) for each in fields(Scan)))
