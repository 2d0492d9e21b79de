"""summarize: joins the steps' results into the significant peaks, their p-values and their intervals."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from qtlperm.errors import UsageError
from qtlperm.genetics.lookup import listed
from qtlperm.monitor import Monitor
from qtlperm.reports import other_steps
from qtlperm.reports.evidence import Evidence, Null, gather
from qtlperm.reports.peaks import q_values, separate_peaks
from qtlperm.reports.summary import (
    GIVEN,
    PERMUTATION,
    QUICK,
    Limits,
    Locations,
    Peaks,
    Progress,
    Summary,
    TraitPeaks,
)
from qtlperm.resampling.intervals import bayes, lod_support
from qtlperm.resampling.run import check_options
from qtlperm.resampling.thresholds import NullMaxima
from qtlperm.scans.analysis import LR_PER_LOD
from qtlperm.scans.observed import first_peak
from qtlperm.state.files import refuse_foreign
from qtlperm.state.results import write_table
from qtlperm.state.stem import TABLES, is_table
from qtlperm.state.study import Study
from qtlperm.steps.bootstrap import Intervals
from qtlperm.steps.jackknife import Influence
from qtlperm.steps.permute import Permutations
from qtlperm.steps.search import Steps

BAYES_LEVEL = 0.95
#: With more traits than this, the quick threshold is worked out only where it is needed.
MOST_TRAITS_COMPARED = 50

Row = tuple[Any, ...]


@dataclass
class _Judge:
    """One trait's thresholds and p-values."""

    evidence: Evidence
    trait: int
    alpha: float
    given: float | None
    #: The permutations that judge the X (True) and the autosomes (False), with their scope.
    scopes: dict[bool, tuple[str, NullMaxima]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        maxima = self.evidence.maxima(self.trait)
        for names in (("autosomes", "x"), ("genome", "genome")):
            if all(name in maxima and not math.isnan(maxima[name].threshold(self.alpha)) for name in names):
                self.scopes = {bool(is_x): (name, maxima[name]) for is_x, name in enumerate(names)}
                break

    @property
    def source(self) -> str:
        return GIVEN if self.given is not None else PERMUTATION if self.scopes else QUICK

    @cached_property
    def quick(self) -> Null:
        return self.evidence.quick(self.trait)

    @cached_property
    def quick_threshold(self) -> float:
        return self.quick.threshold(self.alpha)

    def null(self, chromosome: str) -> Null:
        return self.scopes[chromosome in self.evidence.x_chromosomes][1] if self.scopes else self.quick

    def threshold(self, chromosome: str) -> float:
        if self.given is not None:
            return self.given
        return self.null(chromosome).threshold(self.alpha) if self.scopes else self.quick_threshold

    def limits(self) -> Iterator[Row]:
        def row(source: str, scope: str, lod: float, null: NullMaxima | None = None) -> Row:
            ends = null.interval(self.alpha) if null else (math.nan, math.nan)
            count, used = len(null.lr) if null else 0, "yes" if source == self.source else "no"
            return self.evidence.traits[self.trait], source, scope, lod, lod * LR_PER_LOD, *ends, count, used

        if self.given is not None:
            yield row(GIVEN, "genome", self.given)
        for scope, null in dict(self.scopes.values()).items():
            yield row(PERMUTATION, scope, null.threshold(self.alpha), null)
        if not self.scopes or len(self.evidence.traits) <= MOST_TRAITS_COMPARED:
            yield row(QUICK, "genome", self.quick_threshold)


def _best_peak(judge: _Judge) -> tuple[Row, bool]:
    """The trait's row, still without its q-value, and whether any peak is significant."""
    evidence, tops = judge.evidence, judge.evidence.tops(judge.trait)
    on_x = np.isin(tops.chr, list(evidence.x_chromosomes))
    peaks = [int(at[first_peak(tops.lr[at])]) for at in map(np.flatnonzero, (~on_x, on_x)) if len(at)]
    p_value, _, peak = min((judge.null(tops.chr[at]).p_value(tops.lr[at]), -tops.lr[at], at) for at in peaks)
    where, lod = str(tops.chr[peak]), tops.lod
    marker = tops.marker[peak] or evidence.nearest_marker(where, tops.pos[peak])
    count = len(null.lr) if isinstance(null := judge.null(where), NullMaxima) else 0
    row = (evidence.traits[judge.trait], where, tops.pos[peak], marker, lod[peak], judge.threshold(where))
    return (*row, judge.source, count, p_value, math.nan), any(
        lod[at] > judge.threshold(tops.chr[at]) for at in peaks
    )


def _significant_peaks(judge: _Judge, drop: float, resampled: Intervals) -> Iterator[tuple[Row, list[Row]]]:
    """Each peak's row, and the rows of its intervals."""
    evidence, name = judge.evidence, judge.evidence.traits[judge.trait]
    profile = evidence.profile(judge.trait)
    for where, span in profile.spans().items():
        lod, positions, threshold = profile.lod[span], profile.pos[span], judge.threshold(where)
        peaks = separate_peaks(lod, threshold, drop if evidence.is_smooth else math.inf)
        for peak, stretch in peaks:
            at, own = span.start + peak, (positions[stretch], lod[stretch])
            support = lod_support(*own, drop)
            intervals = [("lod-support", drop, *support), ("bayes", BAYES_LEVEL, *bayes(*own, BAYES_LEVEL))]
            # The bootstrap follows one peak on each chromosome.
            intervals += [
                (f"{each['scheme']} {each['shape']}", each["level"], each["low"], each["high"])
                for each in resampled.where((resampled.trait == name) & (resampled.chr == where)).rows()
                if (
                    lod[peak] == max(lod[other] for other, _ in peaks)
                    if math.isnan(each["peak"])
                    else own[0][0] - 1e-5 <= each["peak"] <= own[0][-1] + 1e-5
                )
            ]
            place = (name, where, positions[peak])
            marker = profile.marker[at] or evidence.nearest_marker(where, positions[peak])
            effects = (profile.additive[at], profile.dominance[at], profile.r2[at])
            p_value, flanks = (
                judge.null(where).p_value(profile.lr[at]),
                evidence.flanking_markers(where, *support),
            )
            yield (
                (*place, marker, lod[peak], threshold, p_value, *support, *effects, *flanks),
                [(*place, *each, *evidence.flanking_markers(where, *each[2:])) for each in intervals],
            )


def _last_steps(kind: str, steps: Steps, replicates: int) -> dict[str, Row]:
    """For each trait, the threshold that ended its search."""
    unknown = (math.nan, math.nan, replicates, "no")
    return {
        row["trait"]: (
            row["trait"],
            kind,
            f"step {row['step']}",
            row["threshold"],
            row["threshold"] * LR_PER_LOD,
            *unknown,
        )
        for row in steps.where(steps.significant != "given").rows()
    }


def _summarize(
    evidence: Evidence, alpha: float, threshold: float | None, drop: float, monitor: Monitor
) -> Summary:
    progress = Progress.of_rows(other_steps.progress(evidence, monitor))
    searches = {kind: other_steps.result_of(evidence, kind, Steps, monitor) for kind in ("cet", "ret")}
    resampled = other_steps.result_of(evidence, "bootstrap", Intervals, monitor)
    last_steps = [
        _last_steps(kind, steps, other_steps.options_of(evidence.study, kind).get("replicates", 0))
        for kind, steps in searches.items()
        if evidence.study and len(steps)
    ]
    best, limits, peaks, locations, approximate = [], list[Row](), [], list[Row](), []
    for number, name in enumerate(evidence.traits):
        monitor.progress("traits", number, len(evidence.traits))
        judge = _Judge(evidence, number, alpha, threshold)
        row, is_significant = _best_peak(judge)
        best.append(row)
        limits += [*judge.limits(), *(each[name] for each in last_steps if name in each)]
        approximate += [name] * (not judge.scopes)
        for peak, intervals in _significant_peaks(judge, drop, resampled) if is_significant else ():
            peaks.append(peak)
            locations += intervals
    if approximate:
        what = "p-values" if threshold is not None else "thresholds and p-values"
        monitor.warn(
            f"there are no permutations, or too few for alpha {alpha:g}, for {listed(approximate)}: "
            f"the {what} are Piepho's approximation, which assumes a normal trait. Run permute to be sure"
        )
    traits = TraitPeaks.of_rows(best)
    own = [text.removeprefix("warning: ") for text in monitor.notices if text.startswith("warning: ")]
    return Summary(
        alpha,
        drop,
        Peaks.of_rows(peaks),
        replace(traits, q_value=q_values(traits.p_value)),
        Limits.of_rows(limits),
        Locations.of_rows(locations),
        searches["cet"],
        searches["ret"],
        resampled,
        other_steps.result_of(evidence, "jackknife-influence", Influence, monitor),
        progress,
        tuple(dict.fromkeys([*other_steps.earlier_warnings(evidence), *own])),
        evidence,
    )


def summarize(
    study: Study | str | os.PathLike[str],
    permutations: Permutations | None = None,
    *,
    alpha: float = 0.05,
    threshold: float | None = None,
    drop: float = 1.5,
    monitor: Monitor | None = None,
) -> Summary:
    """Judge the peaks of a study, or of a stem, which may be one that Zmapqtl wrote. No state is changed.

    The threshold is the LOD given, else that of the permutations (the stem's, finished or not, unless some
    are passed), else the quick one. `drop` sets the LOD-support intervals.
    """
    check_options(levels=[alpha])
    if not drop > 0:
        raise UsageError(f"a drop of {drop} gives no interval", "Give a positive number of LOD")
    monitor = monitor or Monitor()
    evidence = gather(study, permutations, monitor)
    with ExitStack() as held:
        if stem := evidence.stem:
            held.enter_context(stem.lock("summarize"))
            for name in TABLES["summarize"]:
                refuse_foreign(stem.table(name), is_table)
        summary = _summarize(evidence, alpha, threshold, drop, monitor)
        if stem:
            write_table(stem.table("summarize-traits"), [summary.traits.columns()])
            write_table(stem.table("summarize-intervals"), [summary.intervals.columns()])
            write_table(stem.table("summarize"), [summary.peaks.columns()])
    return summary
