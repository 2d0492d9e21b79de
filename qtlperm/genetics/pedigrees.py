"""Breeds each design meiosis by meiosis. Nothing here knows the Markov chains that the scans assume."""

from __future__ import annotations

import numpy as np

from qtlperm.arrays import Calls, Flags, Floats, Integers
from qtlperm.genetics.designs import (
    AdvancedIntercross,
    Backcross,
    Design,
    DoubledHaploid,
    Selfed,
    SelfedRil,
    SibMatedRil,
)

#: The maternal and the paternal haplotypes, each [locus, individual], 1 for allele B.
Generation = tuple[Calls, Calls]


class Draws:
    """Random numbers from PCG64's raw bits, which NumPy keeps the same in every version."""

    def __init__(self, seed: int) -> None:
        self._bits = np.random.PCG64(seed)

    def uniform(self, *shape: int) -> Floats:
        """Strictly between 0 and 1."""
        return ((self._bits.random_raw(shape) >> np.uint64(12)) + 0.5) * 2.0**-52

    def normal(self, *shape: int) -> Floats:
        radius, angle = self.uniform(2, *shape)
        values: Floats = np.sqrt(-2 * np.log(radius)) * np.cos(2 * np.pi * angle)
        return values

    def below(self, bound: int, *shape: int) -> Integers:
        return (self.uniform(*shape) * bound).astype(np.int64)


class Pedigree:
    """Who was mated with whom: the same for every chromosome."""

    def __init__(self, design: Design, male: Flags, reverse: Flags, draws: Draws) -> None:
        self.design, self.male, self.reverse, self.draws = design, male, reverse, draws
        self._matings: list[tuple[Integers, Integers]] = []
        if isinstance(design, AdvancedIntercross):
            dams, size = len(male) // 2, len(male)
            self._matings = [
                (draws.below(dams, size), dams + draws.below(size - dams, size))
                for _ in range(design.generation - 2)
            ]

    def breed(self, loci: Floats, is_x: bool) -> Calls:
        """The number of B alleles [locus, individual] at ascending cM.

        A male carries his X twice here, so that he passes it on whole and counts as a homozygote.
        """
        design = self.design
        shape = len(loci), len(self.male)
        a, b = np.broadcast_to(np.uint8(0), shape), np.broadcast_to(np.uint8(1), shape)
        first_mother = np.broadcast_to(self.reverse.view(np.uint8), shape)
        f1, f1_male = (a, b), (first_mother, first_mother) if is_x else (a, b)
        if isinstance(design, DoubledHaploid):
            return self._gamete(loci, f1) * np.uint8(2)
        if isinstance(design, SelfedRil | SibMatedRil):
            return self._inbreed(loci, [f1] if isinstance(design, SelfedRil) else [f1, f1_male], is_x)
        stock: Generation = f1
        if isinstance(design, Backcross):
            for _ in range(design.generations):
                stock = self._gamete(loci, stock), a if design.recurrent == "A" else b
        elif isinstance(design, Selfed):
            for _ in range(design.backcrosses):
                stock = self._gamete(loci, stock), a if design.recurrent == "A" else b
            for _ in range(design.selfings):
                stock = self._mate(loci, stock, f1_male if is_x else stock)
        else:
            assert isinstance(design, AdvancedIntercross)
            stock = self._mate(loci, f1, f1)
            for dams, sires in self._matings:
                stock = self._mate(loci, _pick(stock, dams), _pick(stock, sires))
        return stock[0] + (np.where(self.male, *stock) if is_x else stock[1])

    def _gamete(self, loci: Floats, parents: Generation) -> Calls:
        """One from each parent. Crossovers do not interfere, so distances are Haldane's."""
        count = parents[0].shape[1]
        strand = np.zeros((len(loci) + 1, count), np.uint8)
        strand[0] = self.draws.uniform(count) < 0.5
        who, place = np.arange(count), np.full(count, loci[0])
        while len(who):
            place = place - 100 * np.log(self.draws.uniform(len(who)))
            strand[np.searchsorted(loci, place), who] ^= 1
            inside = place < loci[-1]
            who, place = who[inside], place[inside]
        gamete = np.bitwise_xor.accumulate(strand, out=strand)[:-1]
        gamete &= parents[0] ^ parents[1]
        gamete ^= parents[0]
        return gamete

    def _mate(self, loci: Floats, mothers: Generation, fathers: Generation) -> Generation:
        return self._gamete(loci, mothers), self._gamete(loci, fathers)

    def _inbreed(self, loci: Floats, parents: list[Generation], is_x: bool) -> Calls:
        """Self each line's one parent, or mate its sister and brother, until no locus segregates."""
        lines = np.empty((len(loci), len(self.male)), np.uint8)
        open_lines = np.arange(len(self.male))
        while len(open_lines):
            parents = [self._mate(loci, parents[0], parents[-1]) for _ in parents]
            if is_x:
                parents[1] = parents[1][0], parents[1][0]
            first, *others = (haplotype for each in parents for haplotype in each)
            is_open = np.any([(other != first).any(axis=0) for other in others], axis=0)
            if not is_open.all():
                lines[:, open_lines[~is_open]] = first[:, ~is_open] << 1
                open_lines = open_lines[is_open]
                parents = [_pick(each, np.flatnonzero(is_open)) for each in parents]
        return lines


def _pick(generation: Generation, individuals: Integers) -> Generation:
    return generation[0].take(individuals, axis=1), generation[1].take(individuals, axis=1)
