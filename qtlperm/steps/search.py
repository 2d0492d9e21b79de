"""cet and ret: the sequential searches for further QTL (Doerge and Churchill 1996)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict, Unpack

import numpy as np

from qtlperm.arrays import Floats, Integers, Texts
from qtlperm.errors import UsageError
from qtlperm.genetics.lookup import listed, require_marker
from qtlperm.monitor import Monitor
from qtlperm.resampling.conditioning import ConditionalSearch, Locus, ResidualSearch, Search
from qtlperm.resampling.run import DEFAULT_REPLICATES, Run, check_options
from qtlperm.resampling.shuffling import SEARCH_STREAM, PermutationJob
from qtlperm.resampling.thresholds import NullMaxima, replicates_needed
from qtlperm.scans.analysis import LR_PER_LOD
from qtlperm.scans.observed import first_peak
from qtlperm.state.ledger import Layout, Ledger
from qtlperm.state.results import Table
from qtlperm.state.study import Study

LEDGERS = {"cet": ("cete", "cetc"), "ret": ("rete", "retc")}
DEFAULT_MAX_QTL = 20
#: CET warns when a stratum holds fewer individuals than this on average, or this share is untyped.
SMALL_STRATUM, LARGE_UNTYPED_SHARE = 4, 0.2


@dataclass(frozen=True)
class Steps(Table):
    trait: Texts
    step: Integers
    chr: Texts
    pos: Floats
    #: The nearest one.
    marker: Texts
    lod: Floats
    threshold: Floats
    p_value: Floats
    #: yes, no or given.
    significant: Texts


@dataclass(frozen=True)
class SearchResult:
    steps: Steps
    #: For each row of `steps`, the number of strata that its shuffles kept within.
    strata: Integers
    #: For each trait, why its search stopped.
    stops: tuple[str, ...]
    seed: int


class SearchOptions(TypedDict, total=False):
    """Those left out or None come from the stem's state, if it has one."""

    seed: int | None
    alpha: float | None
    #: Markers of known QTL, to start from.
    given: Sequence[str]
    #: Stop at so many QTL, the given ones included.
    max_qtl: int | None
    restart: bool
    max_time: float | None
    threads: int | None
    monitor: Monitor | None


def _place(search: Search, locus: Locus) -> tuple[str, float, str, float]:
    """Its chromosome, cM, marker and LOD."""
    grid, chromosome = search.grid, search.grid.chromosomes[locus.chromosome]
    if locus.position is not None:
        at = locus.position
        return chromosome.name, grid.positions[at], grid.nearest_marker(at), search.lr[at] / LR_PER_LOD
    assert locus.marker is not None and chromosome.positions is not None
    return chromosome.name, chromosome.positions[locus.marker], chromosome.markers[locus.marker], math.nan


def _search_trait(
    run: Run, ledger: Ledger, search: Search, number: int, stops: list[str]
) -> Iterator[tuple[Any, ...]]:
    """Yields each row before the search allows for its locus."""
    study, options, step = run.study, run.options, 0
    name, count = study.traits[number], options["replicates"]
    for step, (chromosome, marker) in enumerate(options["given"], 1):
        locus = search.locus_of(chromosome, marker)
        yield name, step, *_place(search, locus), math.nan, math.nan, "given"
        search.allow_for(locus, is_given=True)
    while step < options["max_qtl"] and len(search.at):
        series = step * len(study.traits) + number
        job = PermutationJob(
            study.genome, options["seed"], at=search.at, stream=SEARCH_STREAM + step, trait=search.trait
        )
        step += 1
        run.advance(f"permutations of step {step}", job, ledger, {series: count})
        null = NullMaxima(ledger.rows(series, count)[:, 0], study.analysis.model.method)
        peak = int(search.at[first_peak(search.lr[search.at])])
        locus, p_value = search.locus_at(peak), null.p_value(search.lr[peak])
        is_found = p_value <= options["alpha"] * (1 + 1e-12)
        yield (
            name,
            step,
            *_place(search, locus),
            null.threshold(options["alpha"]),
            p_value,
            "yes" if is_found else "no",
        )
        if not is_found:
            stops.append(f"the best locus of step {step} is not significant at alpha {options['alpha']:g}")
            return
        search.allow_for(locus, is_given=False)
    stops.append(
        f"it reached --max-qtl {options['max_qtl']}" if len(search.at) else "every chromosome holds a QTL"
    )


def _search(kind: str, study: Study, replicates: int | None, asked: SearchOptions) -> SearchResult:
    if unknown := set(asked) - set(SearchOptions.__annotations__):
        raise TypeError(f"{kind}() got an unexpected keyword argument {unknown.pop()!r}")
    check_options(replicates, asked.get("seed"), [asked.get("alpha")])
    if study.analysis.model.number == 6:
        raise UsageError(
            f"{kind} cannot follow model 6: its cofactors already stand in for the other QTL, "
            "so the search would allow for them twice, and its shuffles would not be a valid test",
            "Scan with -M 3 under another stem",
        )
    names = asked.get("given", ())
    names = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    given = [list(require_marker(study.analysis.grid.chromosomes, name, "scanned marker")) for name in names]
    restart, max_time = asked.get("restart", False), asked.get("max_time")
    with Run(study, kind, restart, max_time, asked.get("threads"), asked.get("monitor")) as run:
        options = run.settle(
            run.stored_options(LEDGERS[kind]),
            {"seed": (asked.get("seed"), None), "given": (given, [])},
            {
                "replicates": (replicates, DEFAULT_REPLICATES),
                "alpha": (asked.get("alpha"), 0.05),
                "max_qtl": (asked.get("max_qtl"), DEFAULT_MAX_QTL),
            },
        )
        if options["replicates"] < (needed := replicates_needed(options["alpha"])):
            raise UsageError(
                f"a test at alpha {options['alpha']:g} needs at least {needed:,} replicates", "Raise -r"
            )
        ledger = run.open(LEDGERS[kind], Layout(several_series=True))
        rows, strata, stops = [], [], list[str]()
        cramped, untyped = dict[str, None](), dict[str, None]()
        for number, name in enumerate(study.traits):
            search = ConditionalSearch(study, number) if kind == "cet" else ResidualSearch(study, number)
            for row in _search_trait(run, ledger, search, number, stops):
                rows.append(row)
                strata.append(int(search.trait.strata.max()) + 1)
                if isinstance(search, ConditionalSearch) and row[-1] != "given":
                    if strata[-1] * SMALL_STRATUM > len(search.trait.rows):
                        cramped[name] = None
                    if search.untyped_share > LARGE_UNTYPED_SHARE:
                        untyped[name] = None
        if cramped:
            run.monitor.warn(
                f"for {listed(list(cramped))}, the strata came to hold fewer than {SMALL_STRATUM} "
                "individuals on average, which leaves little to shuffle. ret has no such limit"
            )
        if untyped:
            run.monitor.warn(
                f"for {listed(list(untyped))}, over {LARGE_UNTYPED_SHARE:.0%} of the individuals lack a call "
                "at a conditioning marker: among them, the QTL found are not allowed for"
            )
        steps = Steps.of_rows(rows)
        run.write(kind, [steps.columns()])
    return SearchResult(steps, np.array(strata, np.int64), tuple(stops), options["seed"])


def cet(study: Study, replicates: int | None = None, **options: Unpack[SearchOptions]) -> SearchResult:
    """Conditional empirical thresholds: shuffle within the classes of the QTL found, and search the other
    chromosomes."""
    return _search("cet", study, replicates, options)


def ret(study: Study, replicates: int | None = None, **options: Unpack[SearchOptions]) -> SearchResult:
    """Residual empirical thresholds: take each QTL found out of the trait, and search the genome again."""
    return _search("ret", study, replicates, options)
