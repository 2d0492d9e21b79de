"""Model 6's cofactors (Zeng 1994)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from qtlperm import _kernel
from qtlperm.arrays import Flags, Indices, Integers
from qtlperm.errors import DataError
from qtlperm.genetics.lookup import require_marker
from qtlperm.limits import MAX_MODEL_COLUMNS, check_count
from qtlperm.scans.analysis import Analysis, Trait
from qtlperm.scans.columns import null_columns
from qtlperm.scans.genome import Genome, in_parallel
from qtlperm.scans.scanner import LR, cofactor_codes

#: Markers whose LR differs by less are tied, and the first is taken.
TIE = 1e-7


def select_cofactors(genome: Genome, trait: Trait, orders: Indices | None = None) -> Integers:
    """Forward selection on additive and dominance codes: markers [replicate, rank], -1 once none helps."""
    markers = genome.markers
    codes = markers.coding.shape[1]
    loci = _kernel.Loci(markers.values, np.arange(len(markers.values), dtype=np.int32), trait.rows)
    columns = null_columns(trait, markers, interacting=False)
    chosen = np.full((1 if orders is None else len(orders), genome.analysis.model.cofactor_count), -1)
    for rank in range(min(chosen.shape[1], (len(trait.rows) - 3 - len(trait.covariates)) // codes)):
        fixed = cofactor_codes(genome, trait.rows, chosen[:, :rank], codes) if rank else None
        gains = _kernel.regress(loci, columns.batch(fixed, orders=orders), 1)[LR]
        best = gains.max(axis=0)
        chosen[:, rank] = np.where(best > TIE, np.argmax(gains >= best - TIE, axis=0), -1)
    return chosen


def with_cofactors(analysis: Analysis, threads: int) -> Analysis:
    model = analysis.model
    if model.number != 6:
        return analysis
    autosomes = [each for each in analysis.cross.chromosomes if not each.is_x]
    check_count(len(model.cofactors) or model.cofactor_count, MAX_MODEL_COLUMNS, "cofactors", "Ask for fewer")
    if not autosomes:
        raise DataError("model 6 takes its cofactors from the autosomes, and there are none", "Use -M 3")
    if model.cofactors:
        for name in model.cofactors:
            require_marker(autosomes, name, "autosomal marker")
        named = [analysis.autosomal_markers.index(name) for name in model.cofactors]
        return replace(analysis, cofactors=np.tile(named, (len(analysis.traits), 1)))
    genome = Genome(analysis, threads)
    traits = range(len(analysis.traits))
    chosen = in_parallel(lambda number: select_cofactors(genome, analysis.trait(number))[0], traits, threads)
    return replace(analysis, cofactors=np.array(chosen))


def cofactors_in_use(genome: Genome, trait: Trait, at: Integers) -> Flags:
    """[position, cofactor]: whether it is outside its window there."""
    if not len(trait.cofactors):
        return np.empty((len(at), 0), np.bool_)
    windows, steps = genome.windows[trait.cofactors], genome.step_of[at, None]
    grid = genome.analysis.grid
    in_use: Flags = (steps < windows[:, 0]) | (steps >= windows[:, 1]) | grid.is_x[grid.chromosome[at], None]
    return in_use
