"""A study as QTL Cartographer's .z, .map and .cro, for its Eqtl."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from qtlperm.arrays import Floats
from qtlperm.formats.cartographer_writer import (
    cartographer_cro,
    cartographer_map,
    cross_code,
    is_ours,
    one_word,
)
from qtlperm.genetics.cross import Column
from qtlperm.genetics.grid import Grid
from qtlperm.scans.analysis import Trait
from qtlperm.scans.cofactors import cofactors_in_use
from qtlperm.scans.columns import orthonormal, standardized
from qtlperm.scans.genome import Genome
from qtlperm.scans.scanner import ADDITIVE, DOMINANCE, LR, R2, Scanner, cofactor_codes
from qtlperm.state.files import head, refuse_foreign, write_atomically
from qtlperm.state.layouts import heading, places
from qtlperm.state.ledger import numbers_as_text
from qtlperm.state.stem import Stem
from qtlperm.state.study import Study

ENDINGS = ("z", "map", "cro")
Z_FIELDS = 21
POSITIONS_AT_ONCE = 1000
#: Morgans by which a position keeps clear of the markers: too little for Eqtl to print.
CLEARANCE = 2e-7


def _places_in_intervals(grid: Grid) -> Floats:
    """As `places`, but strictly between two markers of the .map.

    Eqtl works out a peak's distance to both, and prints -1 where rounding makes one negative.
    """
    table = places(grid, np.arange(len(grid)))
    for number, chromosome in enumerate(grid.chromosomes):
        assert chromosome.positions is not None
        markers = np.round(chromosome.positions - min(chromosome.positions[0], 0), 4) / 100
        if len(intervals := np.flatnonzero(np.diff(markers))):
            own = table[grid.span(number)]
            left = intervals[np.searchsorted(intervals, own[:, 1] - 1).clip(max=len(intervals) - 1)]
            own[:, 1] = left + 1
            own[:, 2] = own[:, 2].clip(markers[left] + CLEARANCE, markers[left + 1] - CLEARANCE)
    return table


def _with_one_effect(genome: Genome, code: int) -> Genome:
    """The genome under Cartographer's H1 (code 0, additive only) or H2 (code 1, dominance only)."""
    restricted = genome.with_sections([copy.copy(section) for section in genome.sections])
    for section in restricted.sections:
        kept = np.arange(section.coding.shape[1]) == code
        if section.method == "em":
            section.coding = section.coding * kept
        else:
            section.values = section.values * kept[:, None].astype(np.float32)
    return restricted


def _residual_statistics(genome: Genome, trait: Trait, fit: Floats) -> tuple[Floats, Floats]:
    """TR2, the variance that the whole model explains, and S, the residuals' distance from normality."""
    total, skewed = np.zeros((2, fit.shape[1]))
    values, spread = standardized(trait.values[None])
    at = np.arange(fit.shape[1])
    in_use = cofactors_in_use(genome, trait, at)
    cofactors = (
        cofactor_codes(genome, trait.rows, trait.cofactors) if in_use.size else np.empty((0, values.size))
    )
    borders = np.flatnonzero((in_use[1:] != in_use[:-1]).any(axis=1) | (at[1:] % POSITIONS_AT_ONCE == 0)) + 1
    for piece in np.split(at, borders):
        basis = orthonormal(np.concatenate([standardized(trait.covariates)[0], cofactors[in_use[piece[0]]]]))
        total[piece] = fit[R2, piece] + np.sum((basis @ values[0]) ** 2) / values.size
        for section, within, steps in genome.split(piece):
            layers = np.nan_to_num(section.values[steps][..., trait.rows])
            codes = section.coding.T @ layers if section.method == "em" else layers
            effects = fit[ADDITIVE : ADDITIVE + codes.shape[1], piece[within]] / (spread[0] or 1)
            left = values - np.einsum("cp,pci->pi", effects, codes)
            left = standardized(left - left @ basis.T @ basis)[0]
            skewness, kurtosis = np.mean(left**3, axis=1), np.mean(left**4, axis=1) - 3 * left.any(axis=1)
            skewed[piece[within]] = values.size * (skewness**2 / 6 + kurtosis**2 / 24)
    return total, skewed


def _z_block(study: Study, number: int) -> bytes:
    genome, trait, model = study.genome, study.analysis.trait(number), study.analysis.model
    full = Scanner(genome, trait).observe()
    total, skewed = _residual_statistics(genome, trait, full)
    statistics = [full[LR], full[R2], total, full[ADDITIVE], skewed]
    if len(study.analysis.cross.design.classes) == 3:
        one, two = (Scanner(_with_one_effect(genome, code), trait).observe() for code in (0, 1))
        (total_one, skewed_one), (total_two, skewed_two) = (
            _residual_statistics(genome, trait, f) for f in (one, two)
        )
        statistics = [full[LR], full[LR] - one[LR], full[LR] - two[LR], one[ADDITIVE], full[ADDITIVE]]
        statistics += [two[DOMINANCE], full[DOMINANCE], one[LR], two[LR], one[R2], two[R2], full[R2]]
        statistics += [total_one, total_two, total, skewed_one, skewed_two, skewed]
    rows = np.column_stack([_places_in_intervals(study.analysis.grid), *statistics])
    rows = np.pad(rows, ((0, 0), (0, Z_FIELDS - rows.shape[1])))
    title = f"-window {model.window:.2f}\n-background {len(trait.cofactors)}\n{heading(study, number)[:-1]}"
    title += f" Analyzed trait [{one_word(study.traits[number])[:60]}]\n"
    title += f"-cross {cross_code(study.analysis.cross.design)}\n-s\n"
    return title.encode() + numbers_as_text(rows, [0, 0, 7] + [-9] * (Z_FIELDS - 3)) + b"-e\n"


def exports(study: Study, stem: Stem) -> dict[Path, bytes]:
    """The files' contents. Raises if one cannot be made, or is in the way."""
    analysis = study.analysis
    columns = tuple(
        Column(name, values) for name, values in zip(analysis.traits, analysis.values, strict=True)
    )
    cross = replace(
        analysis.cross, chromosomes=analysis.grid.chromosomes, columns=columns, sex=None, direction=None
    )
    paths = [stem.file(ending) for ending in ENDINGS]
    for path in set(paths) - set(exported_files(stem)):
        refuse_foreign(path, lambda _: False)
    # These refuse a cross without a map, or of a type that Cartographer lacks.
    data = [cartographer_map(cross), cartographer_cro(cross)]
    blocks = [_z_block(study, number) for number in range(len(columns))]
    profile = b"".join([b"# 1 -filetype Zmapqtl.out\n# Written by qtlperm\n", *blocks])
    return dict(zip(paths, [profile, *data], strict=True))


def exported_files(stem: Stem) -> list[Path]:
    """Those that a scan wrote. A .map and .cro without a .z are convert's, and may be the scan's input."""
    paths = [path for path in map(stem.file, ENDINGS) if is_ours(head(path) or b"")]
    return paths if stem.file("z") in paths else []


def write_exports(contents: Mapping[Path, bytes]) -> None:
    for path, content in contents.items():
        write_atomically(path, [content])
