"""bootstrap: intervals for a QTL's position, nonselective and selective (Lebreton and Visscher 1998)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from qtlperm.arrays import Floats, Integers, Texts
from qtlperm.errors import DataError, UsageError
from qtlperm.genetics.lookup import find_chromosomes, listed
from qtlperm.monitor import Monitor
from qtlperm.resampling.intervals import equal_tailed, shortest
from qtlperm.resampling.marker_selection import SelectionJob, strongest
from qtlperm.resampling.run import DEFAULT_REPLICATES, Run, check_options
from qtlperm.resampling.shuffling import PermutationJob
from qtlperm.resampling.thresholds import NullMaxima, threshold_rank, x_share, x_stands_apart
from qtlperm.resampling.weighting import BootstrapJob
from qtlperm.scans.analysis import LR_PER_LOD
from qtlperm.scans.observed import Scan, chromosome_peaks
from qtlperm.state.layouts import SUMS, SumsLayout
from qtlperm.state.ledger import Layout
from qtlperm.state.results import Table
from qtlperm.state.study import Study

MAIN, THRESHOLDS, SELECTION, RECOUNT = ("p", "a", "b"), ("te", "tc"), ("me", "mc"), ("rp", "ra")
SCHEMES = ("nonselective", "selective1", "selective2")
DEFAULT_SCHEMES = ["nonselective", "selective2"]
#: The bootstrap's own test: so many shuffles, at this level.
SHUFFLES, ALPHA = 1000, 0.05
#: An interval is not to be trusted with fewer kept replicates than this beyond its ends.
LEAST_IN_TAILS = 5


@dataclass(frozen=True)
class Intervals(Table):
    trait: Texts
    chr: Texts
    scheme: Texts
    shape: Texts
    level: Floats
    peak: Floats
    low: Floats
    high: Floats
    drawn: Integers
    kept: Integers


@dataclass(frozen=True)
class Positions(Table):
    """How many kept replicates of each scheme peak at each position (NaN if it was not run), and the mean and
    SD of the estimates there, over all replicates."""

    trait: Texts
    chr: Texts
    pos: Floats
    nonselective: Floats
    selective1: Floats
    selective2: Floats
    lr_mean: Floats
    lr_sd: Floats
    additive_mean: Floats
    additive_sd: Floats
    dominance_mean: Floats
    dominance_sd: Floats


@dataclass(frozen=True)
class Bootstrap:
    intervals: Intervals
    positions: Positions
    #: The cM of each kept replicate's peak, under (trait, chromosome, scheme).
    peaks: dict[tuple[str, str, str], Floats]
    #: For selective1, the number of QTL in the data and in each replicate, under (trait, chromosome).
    qtl_counts: dict[tuple[str, str], tuple[int, Integers]]
    seed: int


def _observed_peaks(study: Study, trait: int) -> Scan:
    scan = study.scan[trait]
    return scan if study.analysis.model.peaks_only else scan[chromosome_peaks(study.analysis.grid, scan.lr)]


def _significant(study: Study, trait: int, maxima: Floats) -> list[int]:
    """The chromosomes whose peak passes the genome-wide threshold of `maxima` [replicate, chromosome]."""
    is_x, method = study.analysis.grid.is_x, study.analysis.model.method
    nulls = dict.fromkeys((False, True), NullMaxima(maxima.max(axis=1), method))
    if x_stands_apart(study.genome, trait):
        share = x_share(study.analysis)
        apart = {
            x: NullMaxima(maxima[:, is_x == x].max(axis=1), method, share if x else 1 - share) for x in nulls
        }
        if not math.isnan(apart[True].threshold(ALPHA)):
            nulls = apart
    peaks = _observed_peaks(study, trait).lr
    return [number for number, lr in enumerate(peaks) if nulls[bool(is_x[number])].p_value(lr) <= ALPHA]


def _choose(run: Run) -> list[dict[int, float]]:
    """For each trait, its chromosomes, with the LR that selective2 asks of a replicate's peak on each."""
    study, options, grid = run.study, run.options, run.study.analysis.grid
    traits, named, fixed = range(len(study.traits)), options["chr"], options["threshold"]
    if fixed is not None:
        chosen = [
            named or np.flatnonzero(_observed_peaks(study, each).lod > fixed).tolist() for each in traits
        ]
        return [dict.fromkeys(each, fixed * LR_PER_LOD) for each in chosen]
    if named and "selective2" not in options["schemes"]:
        return [dict.fromkeys(named, math.nan) for _ in traits]
    candidates = named or list(range(len(grid.chromosomes)))
    job = PermutationJob(
        study.genome, options["seed"], [np.array([each]) for each in candidates], grid.on(candidates)
    )
    ledger = run.open(THRESHOLDS, Layout(len(traits) > 1))
    run.advance("permutations", job, ledger, dict.fromkeys(traits, SHUFFLES))
    limits = []
    for trait in traits:
        maxima = ledger.rows(trait)[:, 1:]
        own = dict(zip(candidates, _upper_quantiles(maxima), strict=True))
        limits.append({each: own[each] for each in named or _significant(study, trait, maxima)})
    return limits


def _upper_quantiles(maxima: Floats) -> list[float]:
    return list(np.sort(maxima, axis=0)[threshold_rank(len(maxima), ALPHA) - 1])


def _marker_selection(
    run: Run, chromosomes: list[list[int]]
) -> Iterator[tuple[int, int, float, Floats, int, Integers]]:
    """For each trait and chromosome: the original position, the kept ones, and the numbers of QTL."""
    study, count = run.study, run.options["replicates"]
    job = SelectionJob(study, chromosomes, run.options["seed"])
    ledger = run.open(SELECTION, Layout(several_series=True))
    traits = [trait for trait, own in enumerate(chromosomes) if own]
    run.advance("permutations of marker F", job, ledger, {2 * trait: SHUFFLES for trait in traits})
    for trait in traits:
        job.calibrate(trait, _upper_quantiles(ledger.rows(2 * trait)[:, : len(chromosomes[trait])]))
    run.advance("marker selections", job, ledger, {2 * trait + 1: count for trait in traits})
    for trait in traits:
        rows = ledger.rows(2 * trait + 1, count).reshape(count, -1, job.VALUES)
        for place, (chromosome, (_, original)) in enumerate(
            zip(chromosomes[trait], job.originals[trait], strict=True)
        ):
            counts, positions, effects, _ = rows[:, place].T
            peak, kept = math.nan, positions[:0]
            finding = f"marker selection finds {len(original)} QTL for {study.traits[trait]} on chromosome "
            finding += study.analysis.grid.names[chromosome]
            if original:
                qtl, spread = original[strongest(original)], study.analysis.trait(trait).values.std()
                peak, kept = qtl.position, positions[(counts == len(original)) & (effects * qtl.additive > 0)]
                finding += (
                    f"; the strongest is at {peak:.1f} cM, with additive effect {qtl.additive * spread:.4g}"
                )
                finding += f" and dominance {qtl.dominance * spread:.4g}" if qtl.dominance else ""
            run.monitor.notice(finding)
            yield trait, chromosome, peak, kept, len(original), counts.astype(np.int64)


def _tally(positions: Floats, peaks: Floats | None, exact: Integers | None) -> Floats:
    """Peaks at each position: `exact` ones by their number, others at the nearest."""
    if peaks is None:
        return np.full(len(positions), np.nan)
    places = np.searchsorted((positions[1:] + positions[:-1]) / 2, peaks) if exact is None else exact
    return np.bincount(places, minlength=len(positions)).astype(np.float64)


def _resample(run: Run, limits: list[dict[int, float]]) -> Bootstrap:
    study, options, grid = run.study, run.options, run.study.analysis.grid
    count, schemes, level = options["replicates"], options["schemes"], options["level"]
    chromosomes = [list(each) for each in limits]
    job = BootstrapJob(study, chromosomes, options["seed"])
    goals = {trait: count for trait, own in enumerate(chromosomes) if own}
    ledger = run.open(MAIN, SumsLayout(study, "Ziboot.out", job.at))
    run.advance("bootstrap replicates", job, ledger, goals)
    summed = run.exactly("bootstrap replicates", job, ledger, goals, RECOUNT)
    wants_selection = goals and "selective1" in schemes
    selected = (
        {found[:2]: found[2:] for found in _marker_selection(run, chromosomes)} if wants_selection else {}
    )

    intervals, positions, peaks, qtl_counts = [], [], {}, {}
    for trait in goals:
        name, observed = study.traits[trait], _observed_peaks(study, trait)
        rows = ledger.rows(trait, count).reshape(count, -1, job.VALUES)
        moments = job.moments(trait, summed.totals(trait, SUMS), count)
        for place, (chromosome, span) in enumerate(zip(chromosomes[trait], job.spans(trait), strict=True)):
            where, cm = str(grid.names[chromosome]), grid.positions[grid.span(chromosome)]
            at, lr, effects = rows[:, place].T
            at = at.astype(np.int64) - grid.starts[chromosome]
            passes = (lr > limits[trait][chromosome]) & (effects * observed.additive[chromosome] > 0)
            exact = {"nonselective": at, "selective2": at[passes]}
            found = {
                scheme: (grid.positions[observed.at[chromosome]], cm[own]) for scheme, own in exact.items()
            }
            if selected:
                peak, kept, original_count, counts = selected[trait, chromosome]
                found["selective1"], qtl_counts[name, where] = (peak, kept), (original_count, counts)
            for scheme in schemes:
                peak, kept = found[scheme]
                peaks[name, where, scheme] = kept
                for shape, ends in (("equal-tailed", equal_tailed), ("shortest", shortest)):
                    intervals.append(
                        (name, where, scheme, shape, level, peak, *ends(kept, level), count, len(kept))
                    )
            tallies = [_tally(cm, peaks.get((name, where, scheme)), exact.get(scheme)) for scheme in SCHEMES]
            estimates = [each[span] for pair in moments.values() for each in pair]
            positions.append(
                Positions(np.full(len(cm), name), np.full(len(cm), where), cm, *tallies, *estimates)
            )
    return Bootstrap(
        Intervals.of_rows(intervals), Positions.joined(positions), peaks, qtl_counts, options["seed"]
    )


def bootstrap(
    study: Study,
    replicates: int | None = None,
    *,
    seed: int | None = None,
    chromosomes: Sequence[str] = (),
    schemes: Sequence[str] = (),
    level: float | None = None,
    threshold: float | None = None,
    restart: bool = False,
    max_time: float | None = None,
    threads: int | None = None,
    monitor: Monitor | None = None,
) -> Bootstrap:
    """Draw individuals with replacement, and take each chromosome's peak.

    The chromosomes are by default those with a significant peak. A `threshold` in LOD takes the place of the
    permutation tests that choose them and that selective2 applies. Options left out come from the stem's
    state, if it has one.
    """
    check_options(replicates, seed, [level])
    chromosomes, schemes = ([each] if isinstance(each, str) else each for each in (chromosomes, schemes))
    if unknown := set(schemes) - set(SCHEMES):
        raise UsageError(f"there is no scheme '{unknown.pop()}'", f"Choose from {', '.join(SCHEMES)}")
    if not study.analysis.cross.has_map:
        raise DataError("the scan has no map, so a QTL has no position to resample", "Scan again with --map")
    named = find_chromosomes(study.analysis.grid.chromosomes, chromosomes)
    with Run(study, "bootstrap", restart, max_time, threads, monitor) as run:
        options = run.settle(
            run.stored_options(MAIN, THRESHOLDS),
            {"seed": (seed, None), "chr": (named, []), "threshold": (threshold, None)},
            {
                "replicates": (replicates, DEFAULT_REPLICATES),
                "schemes": ([each for each in SCHEMES if each in schemes], DEFAULT_SCHEMES),
                "level": (level, 0.95),
            },
        )
        limits = _choose(run)
        if bare := [name for name, own in zip(study.traits, limits, strict=True) if not own]:
            run.monitor.notice(
                f"no chromosome has a significant peak for {listed(bare)}; -c names one regardless"
            )
        result = _resample(run, limits)
        enough = math.ceil(LEAST_IN_TAILS / (1 - options["level"]) - 1e-6)
        few = [
            f"{key[2]} for {key[0]} on {key[1]} ({len(kept)})"
            for key, kept in result.peaks.items()
            if len(kept) < enough
        ]
        if few:
            run.monitor.warn(
                f"too few replicates were kept to trust the interval, as {enough} are needed: {listed(few)}"
            )
        run.write("bootstrap-positions", [result.positions.columns()])
        run.write("bootstrap", [result.intervals.columns()])
    return result
