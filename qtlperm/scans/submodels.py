"""The further statistics that QTL Cartographer reports: fits of one effect, and residuals' shape."""

from __future__ import annotations

import copy

import numpy as np

from qtlperm.arrays import Floats
from qtlperm.scans.analysis import Trait
from qtlperm.scans.cofactors import cofactors_in_use
from qtlperm.scans.columns import orthonormal, standardized
from qtlperm.scans.genome import Genome
from qtlperm.scans.scanner import ADDITIVE, R2, cofactor_codes

POSITIONS_AT_ONCE = 1000


def with_one_effect(genome: Genome, code: int) -> Genome:
    """The genome under Cartographer's H1 (code 0, additive only) or H2 (code 1, dominance only)."""
    restricted = genome.with_sections([copy.copy(section) for section in genome.sections])
    for section in restricted.sections:
        kept = np.arange(section.coding.shape[1]) == code
        if section.method == "em":
            section.coding = section.coding * kept
        else:
            section.values = section.values * kept[:, None].astype(np.float32)
    return restricted


def residual_statistics(genome: Genome, trait: Trait, fit: Floats) -> tuple[Floats, Floats]:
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
