"""Simulated crosses with known QTL."""

from __future__ import annotations

import math
import secrets
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qtlperm import limits
from qtlperm.arrays import Calls, Flags, Floats
from qtlperm.errors import DataError, UsageError
from qtlperm.genetics.calls import AA, BB, MISSING
from qtlperm.genetics.cross import Chromosome, Column, Cross
from qtlperm.genetics.designs import Design, parse_design
from qtlperm.genetics.pedigrees import Draws, Pedigree

LONGEST_CHROMOSOME = 5000
CALLS_AT_ONCE = 2**20
#: Haplotypes of one chromosome that the widest pedigree holds at a time.
HAPLOTYPES_HELD = 12


class Qtl(NamedTuple):
    #: Its number, from 1, or "X".
    chromosome: int | str
    #: cM.
    position: float
    #: Half of AA - BB; in a backcross the whole difference of the two classes.
    additive: float
    #: AB - (AA + BB) / 2.
    dominance: float = 0.0
    #: The name of the trait that it acts on; None is all.
    trait: str | None = None


#: A `Qtl`, or a plain tuple of its first three or four fields.
QtlLike = Qtl | tuple[int | str, float, float] | tuple[int | str, float, float, float]


def _require(holds: bool | np.bool_, cause: str, remedy: str) -> None:
    if not holds:
        raise UsageError(cause, remedy)


def _lay_markers(
    lengths: Sequence[float], markers: int | Sequence[int], at_random: bool, draws: Draws
) -> list[Floats]:
    counts = [int(count) for count in np.atleast_1d(markers)]
    _require(
        len(counts) in (1, len(lengths)),
        f"there are {len(counts)} counts of markers for {len(lengths)} chromosomes",
        "Give one for all, or one for each",
    )
    counts *= len(lengths) // len(counts)
    _require(all(count > 0 for count in counts), "a chromosome has no marker", "Give each at least one")
    limits.check_count(sum(counts), limits.MAX_POSITIONS, "markers", "Simulate fewer")
    # Four decimals keep a file short, and hold the true map exactly.
    return [
        (np.sort(draws.uniform(count)) * length if at_random else np.linspace(0, length, count)).round(4)
        for length, count in zip(lengths, counts, strict=True)
    ]


def _check_qtl(qtl: Qtl, lengths: dict[str, float], traits: Sequence[str], design: Design) -> None:
    name = str(qtl.chromosome)
    _require(name in lengths, f"a QTL is on chromosome {name}", f"Choose from {', '.join(lengths)}")
    _require(
        0 <= qtl.position <= lengths[name],
        f"a QTL is at {qtl.position:g} cM on chromosome {name}",
        f"Place it from 0 to {lengths[name]:g}",
    )
    _require(math.isfinite(qtl.additive + qtl.dominance), "a QTL's effect is not finite", "Give a number")
    _require(
        not qtl.dominance or len(design.classes) == 3,
        f"a cross of type {design.name} has two genotypes, so it cannot show dominance",
        "Give the additive effect alone",
    )
    if qtl.trait is not None and qtl.trait not in traits:
        raise UsageError(f"a QTL acts on '{qtl.trait}', which is no trait", "Give that name with --trait")


def _spoil(calls: Calls, possible: Calls, error_rate: float, missing_rate: float, draws: Draws) -> None:
    """An error gives another of the `possible` [class, individual] calls, each as likely."""
    if not (error_rate or missing_rate):
        return
    rows = max(1, CALLS_AT_ONCE // calls.shape[1])
    for start in range(0, len(calls), rows):
        block = calls[start : start + rows]
        chance = draws.uniform(*block.shape)
        marker, who = np.nonzero(chance < error_rate * (1 - missing_rate))
        true = np.argmax(possible[:, who] == block[marker, who], axis=0)
        wrong = (true + 1 + draws.below(len(possible) - 1, len(who))) % len(possible)
        block[marker, who] = possible[wrong, who]
        block[chance > 1 - missing_rate] = MISSING


def _possible_calls(design: Design, is_x: bool, male: Flags, reverse: Flags) -> Calls:
    classes = np.array(design.classes, np.uint8)[:, None]
    if not (is_x and design.x_by_sex):
        return np.broadcast_to(classes, (len(classes), len(male)))
    females = np.where(reverse, classes[-2:], classes[:2])
    return np.where(male, np.array([[AA], [BB]], np.uint8), females)


def _label(name: str, flags: Flags, words: tuple[str, str] | None = None) -> Column:
    if words is None:
        return Column(name, flags.astype(np.float64), is_label=True)
    texts = tuple(words[flag] for flag in flags.tolist())
    return Column(name, np.full(len(flags), np.nan), texts, is_label=True)


def simulate(
    cross: str = "bc",
    individuals: int = 200,
    *,
    lengths: Sequence[float] = (100.0,),
    markers: int | Sequence[int] = 11,
    random_markers: bool = False,
    positions: Sequence[ArrayLike] | None = None,
    qtl: Sequence[QtlLike] = (),
    traits: int | Sequence[str] = 1,
    mean: float = 0.0,
    sd: float = 1.0,
    missing_rate: float = 0.0,
    error_rate: float = 0.0,
    x: bool = False,
    sex_effect: float = 0.0,
    male_share: float | None = None,
    reverse_share: float = 0.0,
    seed: int | None = None,
) -> Cross:
    """Breed a cross of the type named (bc, f2, dh, riself, risib, bc2f2, ail6...), and measure it.

    Chromosomes are named 1, 2...; with `x` the last is the X. Each has `markers` markers (one count, or one
    for each) on its `lengths` cM, from end to end or at random; or `positions` gives each one's markers.
    `traits` are names, or a count of traits named trait1, trait2... A trait is `mean`, plus its QTL's
    effects, plus `sex_effect` in males, plus normal noise of SD `sd`. A male's X counts as a homozygote.

    There is a column `sex` with an X in a backcross or F2, a `sex_effect` or a `male_share` (default 0.5),
    and a column `pgm` with an X in an F2 or sib-mated lines, of which `reverse_share` come from B x A.
    One seed gives the same true genotypes and traits whatever the rates of missing and wrong calls.
    """
    try:
        design = parse_design(cross)
    except DataError as error:
        raise UsageError(error.cause, error.remedy) from None
    _require(individuals >= 2, f"{individuals} individuals make no cross", "Give at least 2")
    limits.check_count(individuals, limits.MAX_INDIVIDUALS, "individuals", "Simulate fewer")
    shares = {"missing": missing_rate, "wrong": error_rate, "male": male_share, "reverse": reverse_share}
    for name, share in shares.items():
        _require(0 <= (share or 0) <= 1, f"the share that is {name} is {share}", "Give one from 0 to 1")
    _require(sd >= 0, f"the residual SD is {sd}", "Give one of at least 0")
    _require(
        math.isfinite(mean + sd + sex_effect), "the mean, SD or sex effect is not finite", "Give numbers"
    )
    _require(seed is None or seed >= 0, f"the seed {seed} is negative", "Give one of at least 0")
    _require(
        not x or design.x_design is not None,
        f"the X is not modelled in a cross of type {design.name}",
        "Leave it out, or choose bc, f2 or risib",
    )
    has_direction = x and not (design.x_by_sex and len(design.classes) == 2)
    _require(
        has_direction or not reverse_share,
        "the direction of the cross shows only on the X of an F2 or of sib-mated lines",
        "Add an X, or leave out the share of the reverse cross",
    )
    count = traits if isinstance(traits, int) else 1 if isinstance(traits, str) else len(traits)
    _require(count > 0, "there is no trait", "Give at least one")
    limits.check_count(count, limits.MAX_TRAITS, "traits", "Simulate fewer")
    if isinstance(traits, int):
        traits = [f"trait{number + 1}" for number in range(count)]
    names = [traits] if isinstance(traits, str) else list(traits)
    _require(
        len(set(names)) == count and not {name.strip().lower() for name in names} & {"", "id", "sex", "pgm"},
        "a trait's name is empty, repeated, or one of id, sex and pgm",
        "Give each a name of its own",
    )

    draws = Draws(secrets.randbits(63) if seed is None else seed)
    given = [] if positions is None else [np.sort(np.array(each, np.float64, ndmin=1)) for each in positions]
    _require(
        all(each.ndim == 1 and len(each) and each[0] >= 0 for each in given),
        "a chromosome has no marker, or one at a negative position",
        "Give each a list of cM",
    )
    lengths = lengths if positions is None else [each[-1] for each in given]
    _require(len(lengths) > 0, "there is no chromosome", "Give at least one")
    for length in lengths:
        _require(
            0 <= length <= LONGEST_CHROMOSOME,
            f"a chromosome is {length:g} cM long",
            f"Give 0 to {LONGEST_CHROMOSOME:,}",
        )
    maps = given or _lay_markers(lengths, markers, random_markers, draws)
    sizes = [len(each) for each in maps]
    needed = individuals * (sum(sizes) + HAPLOTYPES_HELD * max(sizes) + 48 * count)
    limits.check_memory(needed, "this cross", "Simulate fewer individuals, markers or traits")
    chromosome_names = [str(number) for number in range(1, len(maps))] + ["X" if x else str(len(maps))]
    # Where only the markers are given, a QTL may lie beyond the last.
    ends = lengths if positions is None else [LONGEST_CHROMOSOME] * len(maps)
    loci = [Qtl(*each) for each in qtl]
    for locus in loci:
        _check_qtl(locus, dict(zip(chromosome_names, ends, strict=True)), names, design)

    male = draws.uniform(individuals) < (0.5 if male_share is None else male_share)
    reverse = draws.uniform(individuals) < reverse_share
    pedigree = Pedigree(design, male, reverse, draws)
    values = np.tile(float(mean) + sex_effect * male, (count, 1))
    chromosomes = []
    for name, places in zip(chromosome_names, maps, strict=True):
        here = [locus for locus in loci if str(locus.chromosome) == name]
        all_places = np.union1d(places, [locus.position for locus in here])
        doses = pedigree.breed(all_places, name == "X")
        for locus in here:
            effects = np.array([locus.additive, locus.dominance, -locus.additive])
            acted_on = slice(None) if locus.trait is None else names.index(locus.trait)
            values[acted_on] += effects[doses[np.searchsorted(all_places, locus.position)]]
        calls = doses[np.searchsorted(all_places, places)]
        calls += AA
        labels = tuple(f"D{name}M{number + 1}" for number in range(len(places)))
        chromosomes.append(Chromosome(name, labels, places, calls, name == "X"))
    values += sd * draws.normal(count, individuals)
    for each in chromosomes:
        _spoil(each.calls, _possible_calls(design, each.is_x, male, reverse), error_rate, missing_rate, draws)

    has_sex = (x and design.x_by_sex) or bool(sex_effect) or male_share is not None
    return Cross(
        design,
        tuple(str(number + 1) for number in range(individuals)),
        tuple(chromosomes),
        (
            *(Column(name, row) for name, row in zip(names, values, strict=True)),
            *([_label("sex", male, ("female", "male"))] if has_sex else []),
            *([_label("pgm", reverse)] if has_direction else []),
        ),
        male.astype(np.int64) if has_sex else None,
        reverse.astype(np.int64) if has_direction else None,
    )
