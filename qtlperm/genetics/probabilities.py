"""Genotype probabilities, by a hidden Markov model over the whole chromosome."""

from __future__ import annotations

import numpy as np

from qtlperm import _kernel
from qtlperm.arrays import Floats, Singles
from qtlperm.genetics.calls import AA, BB, CALL_COUNT, NOT_AA, NOT_BB
from qtlperm.genetics.cross import Chromosome, Cross
from qtlperm.genetics.designs import Design
from qtlperm.genetics.grid import Chain, lay_chain
from qtlperm.genetics.maps import recombination_fraction

#: Keeps the likelihood above zero where markers at one place disagree and no errors are allowed.
LEAST_FRACTION = 1e-14


def design_of(cross: Cross, chromosome: Chromosome) -> Design:
    return cross.design.x_design if chromosome.is_x and cross.design.x_design else cross.design


def fill_expectations(
    cross: Cross, chromosome: Chromosome, chain: Chain, error: float, coding: Floats, out: Singles
) -> None:
    """Fill `out` [step, code, individual] with the expectation of `coding` [class, code]."""
    design = design_of(cross, chromosome)
    fractions = recombination_fraction(np.diff(chain.positions), cross.map_function)
    transitions = design.transitions(np.nan_to_num(fractions, nan=0.5).clip(LEAST_FRACTION))

    def run(calls: np.ndarray, codes: Floats, into: Singles) -> None:
        _kernel.expected_codes(
            np.ascontiguousarray(calls),
            chain.marker_at,
            design.prior,
            transitions.clip(LEAST_FRACTION**2),
            design.emissions(error),
            np.ascontiguousarray(codes),
            into,
        )

    run(chromosome.calls, coding, out)
    if (
        chromosome.is_x
        and not cross.design.x_by_sex
        and cross.direction is not None
        and (reverse := cross.direction == 1).any()
    ):
        # In lines from the reverse cross, the chain is the same with the parents swapped.
        swap = np.arange(CALL_COUNT, dtype=np.uint8)
        swap[[AA, BB, NOT_BB, NOT_AA]] = BB, AA, NOT_AA, NOT_BB
        mirrored = np.empty((*out.shape[:2], reverse.sum()), np.float32)
        run(swap[chromosome.calls[:, reverse]], coding[::-1], mirrored)
        out[..., reverse] = mirrored


def marker_codes(cross: Cross, chromosome: Chromosome, error: float) -> Singles:
    """Expected additive and dominance codes [marker, code, individual]."""
    coding = design_of(cross, chromosome).coding
    codes = np.empty((len(chromosome.markers), coding.shape[1], len(cross.individuals)), np.float32)
    fill_expectations(cross, chromosome, lay_chain(chromosome), error, coding, codes)
    return codes


def observed_codes(cross: Cross, chromosome: Chromosome) -> Singles:
    """The same from the calls alone: NaN where an individual is not fully typed."""
    design = design_of(cross, chromosome)
    table = np.full((design.coding.shape[1], CALL_COUNT), np.nan, np.float32)
    table[:, design.classes] = design.coding.T
    return table[:, chromosome.calls].transpose(1, 0, 2)
