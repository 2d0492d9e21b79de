"""permute: experimentwise, per-chromosome and comparisonwise thresholds (Churchill and Doerge 1994)."""

from __future__ import annotations

import hashlib
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qtlperm.arrays import Floats, Indices, Integers, Texts
from qtlperm.errors import DataError, UsageError
from qtlperm.formats.orders import read_orders
from qtlperm.genetics.lookup import listed
from qtlperm.limits import check_memory
from qtlperm.monitor import Monitor
from qtlperm.resampling.run import DEFAULT_REPLICATES, Run, check_options, read_ledger
from qtlperm.resampling.shuffling import X_STREAM, PermutationJob
from qtlperm.resampling.thresholds import (
    DEFAULT_ALPHAS,
    NullMaxima,
    histogram_thresholds,
    replicates_needed,
    x_share,
    x_stands_apart,
)
from qtlperm.scans.analysis import LR_PER_LOD
from qtlperm.scans.genome import Genome
from qtlperm.state.layouts import COUNTS, HISTOGRAM, PermutationLayout
from qtlperm.state.ledger import Layout, Ledger
from qtlperm.state.results import Columns, Table
from qtlperm.state.study import Study

MAIN, X_ALONE, RECOUNT = ("e", "c"), ("xe", "xc"), ("re", "rc")
#: With a precision, a trait may stop at each multiple of this, and stops at the cap.
PRECISION_STEP, PRECISION_CAP = 1000, 1_000_000
#: EM's maxima are held against Haley-Knott's when their tail is this much heavier than their median.
HEAVY_TAIL_LOD = 2.5


@dataclass(frozen=True)
class Thresholds(Table):
    trait: Texts
    scope: Texts
    alpha: Floats
    lod: Floats
    lr: Floats
    lod_low: Floats
    lod_high: Floats
    replicates: Integers


@dataclass(frozen=True)
class Permutations:
    thresholds: Thresholds
    #: For each trait, the maxima of each scope: genome, chr:NAME, and autosomes and x where they differ.
    maxima: list[dict[str, NullMaxima]]
    #: [trait, position]; None with `peaks_only`.
    comparisonwise_p_values: Floats | None
    #: LOD [trait, position] under each alpha; empty without `comparisonwise`.
    comparisonwise_thresholds: dict[float, Floats]
    #: None where the shuffles came from a file.
    seed: int | None


def _scopes(study: Study) -> dict[str, Integers]:
    """The sets of chromosomes whose maxima follow the genome's in the journal."""
    grid = study.analysis.grid
    if not study.analysis.model.peaks_only:
        return {f"chr:{name}": np.array([number]) for number, name in enumerate(grid.names)}
    if study.analysis.cross.design.x_by_sex and len(study.genome.sections) > 1:
        return {"autosomes": np.flatnonzero(~grid.is_x), "x": np.flatnonzero(grid.is_x)}
    return {}


def _x_replicates(study: Study, replicates: int) -> int:
    return math.ceil(replicates / x_share(study.analysis))


def _null_maxima(study: Study, trait: int, rows: Floats, x_alone: Floats | None) -> dict[str, NullMaxima]:
    method, is_x = study.analysis.model.method, study.analysis.grid.is_x
    columns = dict(zip(["genome", *_scopes(study)], rows.T, strict=True))
    maxima = {
        scope: NullMaxima(lr, method) for scope, lr in columns.items() if scope not in ("autosomes", "x")
    }
    if x_stands_apart(study.genome, trait):
        if "x" not in columns:
            columns |= {"autosomes": rows[:, 1:][:, ~is_x].max(axis=1), "x": rows[:, 1:][:, is_x].max(axis=1)}
        share = x_share(study.analysis)
        x = NullMaxima(columns["x"] if x_alone is None else x_alone, method, share)
        maxima = {
            "genome": maxima["genome"],
            "autosomes": NullMaxima(columns["autosomes"], method, 1 - share),
            "x": x,
        } | maxima
    return maxima


def saved_maxima(
    study: Study, monitor: Monitor | None = None
) -> tuple[dict[int, dict[str, NullMaxima]], dict[str, object]] | None:
    """What a finished, stopped or running permute has saved: the traits' maxima, and its options."""
    if (ledger := read_ledger(study, MAIN, monitor)) is None:
        return None
    x_ledger, maxima = read_ledger(study, X_ALONE, monitor), {}
    if x_ledger and any(x_ledger.options[name] != ledger.options[name] for name in ("seed", "reselect")):
        x_ledger = None
    for trait in ledger.series:
        rows = ledger.rows(trait, ledger.options["replicates"])
        rows = rows[: _precise_enough(study, rows, ledger.options)]
        has_own = x_ledger is not None and x_ledger.done(trait) >= len(rows)
        x_alone = (
            x_ledger.rows(trait, _x_replicates(study, len(rows)))[:, 0] if x_ledger and has_own else None
        )
        maxima[trait] = _null_maxima(study, trait, rows, x_alone)
    return maxima, ledger.options


def _precise_enough(study: Study, rows: Floats, options: dict[str, object], start: int = 0) -> int | None:
    """The first stop past `start` at which every genome-wide interval is narrower than the precision."""
    precision, alphas = options["precision"], options["alphas"]
    assert isinstance(precision, int | float) and isinstance(alphas, list)
    for count in range(start + PRECISION_STEP, len(rows) + 1, PRECISION_STEP) if precision else ():
        maxima = NullMaxima(rows[:count, 0], study.analysis.model.method)
        if all(high - low < precision for low, high in map(maxima.interval, alphas)):
            return count
    return None


def _run_to_goals(run: Run, job: PermutationJob, ledger: Ledger) -> dict[int, int]:
    cap, traits = run.options["replicates"], range(len(run.study.traits))
    goals = dict.fromkeys(traits, cap)
    if not run.options["precision"]:
        run.advance("permutations", job, ledger, goals)
        return goals
    for trait in traits:
        for start in range(0, cap, PRECISION_STEP):
            count = min(start + PRECISION_STEP, cap)
            run.advance("permutations", job, ledger, {trait: count}, total=cap)
            if _precise_enough(run.study, ledger.rows(trait, count), run.options, start):
                goals[trait] = count
                break
        else:
            run.monitor.warn(
                f"{run.study.traits[trait]} did not reach the precision in {cap:,} replicates; raise -r"
            )
    return goals


def _file_orders(study: Study, path: str | os.PathLike[str], monitor: Monitor) -> tuple[Indices, bool]:
    """The shuffles, and whether they keep within the strata."""
    if len(np.unique(np.isnan(study.analysis.values), axis=0)) > 1:
        raise DataError(
            "the traits differ in their individuals, so one file cannot shuffle them all", "Scan each alone"
        )
    strata = study.analysis.trait(0).strata
    orders = read_orders(path, len(strata))
    if not (within := bool((strata[orders] == strata).all())):
        monitor.warn(
            f"the shuffles in {path} do not keep within the strata, or within sex and cross direction"
        )
    return orders, within


def _threshold_table(
    study: Study, maxima: list[dict[str, NullMaxima]], alphas: Sequence[float]
) -> Thresholds:
    return Thresholds.of_rows(
        (
            name,
            scope,
            alpha,
            lod := null.threshold(alpha),
            lod * LR_PER_LOD,
            *null.interval(alpha),
            len(null.lr),
        )
        for name, scopes in zip(study.traits, maxima, strict=True)
        for scope, null in scopes.items()
        for alpha in alphas
    )


def _comparisonwise_parts(
    study: Study, p_values: Floats, thresholds: dict[float, Floats]
) -> Iterator[Columns]:
    grid = study.analysis.grid
    for trait, name in enumerate(study.traits):
        yield {
            "trait": np.full(len(grid), name),
            "chr": grid.names[grid.chromosome],
            "pos": grid.positions,
            "lod": study.scan[trait].lod,
            "p_value": p_values[trait],
            **{f"lod_{alpha:g}": lod[trait] for alpha, lod in thresholds.items()},
        }


def _warn(run: Run, maxima: list[dict[str, NullMaxima]]) -> None:
    study, model, monitor = run.study, run.study.analysis.model, run.monitor
    for alpha in run.options["alphas"]:
        if any(math.isnan(scopes["genome"].threshold(alpha)) for scopes in maxima):
            monitor.warn(
                f"a threshold at alpha {alpha:g} needs at least {replicates_needed(alpha):,} replicates"
            )
    if model.number == 6 and not model.cofactors and model.cofactor_count and not run.options["reselect"]:
        monitor.warn(
            "the cofactors were selected from the trait, so these thresholds are too low: use --reselect"
        )
    if model.method != "em":
        return
    regression, inflated = Genome(replace(study.analysis, model=replace(model, method="hk"))), []
    for trait, scopes in enumerate(maxima):
        own = scopes["genome"].lr[:1000] / LR_PER_LOD
        if len(own) >= 20 and np.quantile(own, 0.99) - np.median(own) > HEAVY_TAIL_LOD:
            job = PermutationJob(regression, run.options["seed"] or 0, reselect=run.options["reselect"])
            plain = job(trait, 0, len(own)).rows[:, 0] / LR_PER_LOD
            if np.quantile(own, 0.99) > np.quantile(plain, 0.99) + 1.5:
                inflated.append(study.traits[trait])
    if inflated:
        monitor.warn(
            f"EM's maxima under the null are far above Haley-Knott's for {listed(inflated)}: "
            "between markers the mixture is fitting a trait that is not normal. "
            "Scan with --method hk or --transform rank-normal"
        )


def permute(
    study: Study,
    replicates: int | None = None,
    *,
    seed: int | None = None,
    alphas: Sequence[float] = (),
    comparisonwise: bool | None = None,
    reselect: bool | None = None,
    orders: str | os.PathLike[str] | None = None,
    precision: float | None = None,
    scheduler: str | None = None,
    restart: bool = False,
    max_time: float | None = None,
    threads: int | None = None,
    monitor: Monitor | None = None,
) -> Permutations:
    """Shuffle each trait, with its covariates, against the genotypes and within the strata.

    Options left as None come from the stem's state, if it has one. A `precision` of 0 turns it off.
    """
    check_options(replicates, seed, alphas)
    model, grid = study.analysis.model, study.analysis.grid
    if precision is not None and not 0 <= precision < math.inf:
        raise UsageError(f"a precision of {precision} cannot be reached", "Give a LOD above 0, or 0 for none")
    if reselect and (model.number != 6 or model.cofactors):
        raise UsageError("this scan selected no cofactors", "Leave out --reselect, or scan with -M 6 and -n")
    if comparisonwise and model.peaks_only:
        raise UsageError(
            "this scan kept only its peaks", "Leave out --comparisonwise, or scan without --peaks-only"
        )
    if orders is not None and seed is not None:
        raise UsageError("shuffles from a file need no seed", "Leave out -s or --orders")
    monitor = monitor or Monitor()
    given, within_strata = (None, True) if orders is None else _file_orders(study, orders, monitor)
    if given is not None and replicates is not None and replicates > len(given):
        raise DataError(
            f"it holds {len(given):,} shuffles, and {replicates:,} are asked for", "Lower -r", orders
        )
    with Run(study, "permute", restart, max_time, threads, monitor) as run:
        stored = run.stored_options(MAIN)
        if stored.get("orders") and given is None:
            raise UsageError(
                "the saved run took its shuffles from a file", "Give the same --orders, or --restart"
            )
        if replicates is None and precision and not stored.get("precision"):
            replicates = PRECISION_CAP if given is None else len(given)
        if replicates is None and precision == 0 and stored.get("precision"):
            replicates = DEFAULT_REPLICATES if given is None else len(given)
        digest = None if given is None else hashlib.sha256(given.tobytes()).hexdigest()[:16]
        binding = {"seed": (seed, None), "orders": (digest, None)}
        options = run.settle(
            stored,
            binding | {"comparisonwise": (comparisonwise, False), "reselect": (reselect, False)},
            {
                "replicates": (replicates, DEFAULT_REPLICATES if given is None else len(given)),
                "alphas": (list(dict.fromkeys(map(float, alphas))), list(DEFAULT_ALPHAS)),
                "precision": (precision, 0),
            },
        )
        scopes = list(_scopes(study).values())
        if not options["precision"]:
            needed = 8 * options["replicates"] * len(study.traits) * (len(scopes) + 2)
            check_memory(needed, "the maxima", "Ask for fewer replicates, or scan with --peaks-only")
        if options["comparisonwise"]:
            check_memory(
                12_000 * len(grid) * len(study.traits), "the histograms", "Leave out --comparisonwise"
            )
        if scheduler is not None:
            from qtlperm.resampling.cluster import Cluster

            run.use(Cluster(scheduler, monitor))
        job = PermutationJob(
            study.genome,
            options["seed"] or 0,
            scopes,
            reselect=options["reselect"],
            orders=given,
            within_strata=within_strata,
            observed=study.scan.lr[:, : 0 if model.peaks_only else None],
            histograms=options["comparisonwise"],
        )
        ledger = run.open(MAIN, PermutationLayout(study))
        goals = _run_to_goals(run, job, ledger)

        x_alone = {}
        apart = [trait for trait in goals if given is None and x_stands_apart(study.genome, trait)]
        if x_goals := {trait: _x_replicates(study, goals[trait]) for trait in apart}:
            x_ledger, x_at = (
                run.open(X_ALONE, Layout(len(study.traits) > 1)),
                grid.on(np.flatnonzero(grid.is_x)),
            )
            x_job = PermutationJob(study.genome, job.seed, at=x_at, stream=X_STREAM, reselect=job.reselect)
            run.advance("permutations of the X", x_job, x_ledger, x_goals)
            x_alone = {trait: x_ledger.rows(trait, goal)[:, 0] for trait, goal in x_goals.items()}
        maxima = [
            _null_maxima(study, trait, ledger.rows(trait, goal), x_alone.get(trait))
            for trait, goal in goals.items()
        ]

        p_values, by_position = None, {}
        if not model.peaks_only:
            counted = run.exactly("permutations", job, ledger, goals, RECOUNT)
            p_values = np.array([counted.totals(trait, COUNTS)[:, 0] / goal for trait, goal in goals.items()])
            for alpha in options["alphas"] if options["comparisonwise"] else ():
                by_position[alpha] = np.array(
                    [histogram_thresholds(counted.totals(t, HISTOGRAM), alpha) for t in goals]
                )
            run.write("comparisonwise", _comparisonwise_parts(study, p_values, by_position))
        run.save()
        _warn(run, maxima)
        table = _threshold_table(study, maxima, options["alphas"])
        run.write("permute", [table.columns()])
    return Permutations(table, maxima, p_values, by_position, options["seed"])
