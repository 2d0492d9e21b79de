"""Table 3 of Churchill and Doerge (1994), and Tables 3 and 4 of Doerge and Churchill (1996).

Each paper used one random map and did not print it. Every data set here has a map of its own, so our
figures are means over maps, and the limits allow for the paper's one map being unlike the mean.
"""

from __future__ import annotations

import math
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

import qtlperm
from qtlperm.arrays import Floats
from validation.checks import SIGMAS, Checks, binomial_margin, in_processes

SHUFFLES, MAPS, DATA_SETS = 1000, 200, 500
SIZES = (100, 200)
SAMPLE = Path(__file__).parents[1] / "sample_data" / "backcross.csv"
FIRST, SECOND = qtlperm.Qtl(1, 44.4, 0.75), qtlperm.Qtl(2, 61.6, 1.0)
MODELS = {
    "none": (),
    "second only": (SECOND,),
    "both": (FIRST, SECOND),
    "linked": (qtlperm.Qtl(1, 4.5, 1.0), qtlperm.Qtl(1, 44.4, 1.0), SECOND),
}

#: 1994, Table 3, at each level: chromosomes 1 to 4 and the genome, experimentwise and then comparisonwise.
PRINTED_THRESHOLDS = {
    0.1: (1.45, 1.29, 1.48, 1.31, 1.98, 0.58, 0.61, 0.59, 0.61, 0.60),
    0.05: (1.83, 1.57, 1.84, 1.59, 2.27, 0.84, 0.87, 0.85, 0.86, 0.85),
    0.01: (2.44, 2.21, 2.51, 2.19, 2.99, 1.48, 1.43, 1.51, 1.45, 1.48),
}
SCOPES = ("chr:1", "chr:2", "chr:3", "chr:4", "genome")

CELLS = [(size, model) for size in SIZES for model in ("none", "second only", "both")]
#: 1996, Table 3: the times that exactly the true chromosomes were found, for each of CELLS.
PRINTED_EXACT = {"cet": (467, 382, 296, 474, 476, 465), "ret": (500, 452, 266, 480, 498, 447)}
#: The same from an independent implementation, on one other map.
INDEPENDENT_EXACT = {"cet": (464, 420, 262, 477, 473, 453), "ret": (465, 428, 284, 478, 475, 475)}
#: A last test at 5% adds a false chromosome 20 to 25 times in 500, so no correct search gives these.
UNREACHABLE = {("ret", 100, "none"), ("ret", 200, "second only")}
#: 1996, Table 3: the times that nothing was found, for each of CELLS.
PRINTED_NOTHING = {"cet": (467, 75, 54, 474, 0, 0), "ret": (500, 33, 6, 480, 1, 0)}
#: 1996, Table 4 and the text beside it, for each of SIZES.
PRINTED_LINKED = {
    "overcall": (2, 45),
    "correct": (129, 363),
    "undercall": (365, 92),
    "incorrect": (4, 0),
    "two or more on chromosome 1": (143, 408),
    "one or more on chromosome 2": (416, 499),
}


class Outcome(NamedTuple):
    #: For each search, the number of QTL that it found on each chromosome.
    found: dict[str, tuple[int, ...]]
    #: cM from the QTL of chromosome 2 to its nearest marker.
    gap: float
    #: Whether ret warned of an echo.
    warned: bool


def _simulate(size: int, model: str, seed: int) -> qtlperm.Cross:
    return qtlperm.simulate(
        "bc",
        size,
        lengths=[100] * 4,
        markers=[50, 10, 50, 10],
        random_markers=True,
        qtl=MODELS[model],
        seed=seed,
    )


def _thresholds(seed: int) -> Floats:
    """[level, column] as in the 1994 table. Seed 0 takes the sample data."""
    cross = _simulate(100, "both", seed) if seed else qtlperm.read_cross(SAMPLE)
    study = qtlperm.scan(cross, model=qtlperm.Model(step=2), threads=1)
    alphas, chromosome = list(PRINTED_THRESHOLDS), study.analysis.grid.chromosome
    result = qtlperm.permute(study, SHUFFLES, seed=seed, alphas=alphas, comparisonwise=True, threads=1)
    rows = []
    for alpha in alphas:
        pointwise = result.comparisonwise_thresholds[alpha][0]
        means = [pointwise[chromosome == number].mean() for number in range(4)]
        rows.append(
            [*(result.maxima[0][scope].threshold(alpha) for scope in SCOPES), *means, pointwise.mean()]
        )
    return np.array(rows)


def _table_3_of_1994(checks: Checks) -> None:
    sample, *others = in_processes(_thresholds, range(MAPS + 1))
    # The spread over crosses holds the noise of the map, the individuals and 1,000 shuffles.
    mean, sd = np.mean(others, axis=0), np.std(others, axis=0, ddof=1)
    names = [f"{kind}, {scope}" for kind in ("experimentwise", "comparisonwise") for scope in SCOPES]
    rows = []
    for column, name in enumerate(names):
        rows.append([name])
        for level, (alpha, printed) in enumerate(PRINTED_THRESHOLDS.items()):
            what, at = f"1994, Table 3, {name}, alpha {alpha}", (level, column)
            checks.near(what, mean[at], printed[column], SIGMAS * sd[at] * math.sqrt(1 + 1 / MAPS))
            checks.near(f"{what}, sample data", sample[at], printed[column], SIGMAS * sd[at] * math.sqrt(2))
            rows[-1].append(f"{sample[at]:.2f}, {mean[at]:.2f} ± {sd[at]:.2f} ({printed[column]:.2f})")
    checks.table(
        f"Churchill and Doerge, Table 3: LOD of the sample data, mean ± SD of {MAPS} crosses (printed)",
        ["threshold", *(f"α = {alpha}" for alpha in PRINTED_THRESHOLDS)],
        rows,
    )


def _search(task: tuple[int, str, int]) -> Outcome:
    size, model, seed = task
    cross, found, monitor = _simulate(size, model, seed), {}, qtlperm.Monitor()
    study = qtlperm.scan(cross, model=qtlperm.Model(method="marker"), threads=1)
    for search in (qtlperm.ret,) if model == "linked" else (qtlperm.cet, qtlperm.ret):
        steps = search(study, SHUFFLES, seed=seed, threads=1, monitor=monitor).steps
        found[search.__name__] = tuple(
            int(np.sum(steps.chr[steps.significant == "yes"] == c)) for c in "1234"
        )
    gap = float(np.abs(np.asarray(cross.chromosomes[1].positions) - SECOND.position).min())
    return Outcome(found, gap, any("echo" in text for text in monitor.notices))


def map_reach(size: int) -> tuple[float, float]:
    """How far below and above its mean, as shares of it, the power lies on 98% of the maps.

    From theory alone: the t test at the marker nearest the QTL of the sparse chromosome, against the
    paper's own critical value. On the dense chromosome the map hardly matters.
    """
    markers = np.random.default_rng(1996).uniform(0, 100, (100_000, 10))
    difference = SECOND.additive * np.exp(-np.abs(markers - SECOND.position).min(axis=1) / 50)
    within = 1 + (SECOND.additive**2 - difference**2) / 4
    power = ndtr(difference * np.sqrt(size / within) / 2 - 3.3636)
    low, high = np.quantile(power, [0.01, 0.99]) / power.mean()
    return 1 - low, high - 1


def _compare(checks: Checks, what: str, ours: int, theirs: int, below: float = 0, above: float = 0) -> str:
    """One map's count may lie `below` or `above` ours for the map's sake. Returns its limits."""
    noise = DATA_SETS * binomial_margin((ours + theirs) / (2 * DATA_SETS), DATA_SETS, DATA_SETS)
    low, high = ours - math.hypot(noise, below), ours + math.hypot(noise, above)
    checks.within(what, theirs, low, high)
    return f"{max(math.ceil(low), 0)} to {min(math.floor(high), DATA_SETS)}"


def _pattern(model: str) -> tuple[bool, ...]:
    return tuple(any(each.chromosome == number for each in MODELS[model]) for number in (1, 2, 3, 4))


def _table_3_of_1996(checks: Checks, outcomes: dict[tuple[int, str], list[Outcome]]) -> None:
    rows = []
    for kind in PRINTED_EXACT:
        for number, (size, model) in enumerate(CELLS):
            what, true = f"1996, Table 3, {kind}, n {size}, {model}", np.array(_pattern(model))
            found = np.array([each.found[kind] for each in outcomes[size, model]]) > 0
            exact, complete = int((found == true).all(axis=1).sum()), int(found[:, true].all(axis=1).sum())
            reach = [exact * share * true.any() for share in map_reach(size)]
            printed, independent = PRINTED_EXACT[kind][number], INDEPENDENT_EXACT[kind][number]
            limits = "not a target"
            if (kind, size, model) not in UNREACHABLE:
                limits = _compare(checks, f"{what}, printed", exact, printed, *reach)
            _compare(checks, f"{what}, independent", exact, independent, *reach)
            # Whatever the map, the last test errs 5% of the time. Those of ret's errors that fall on
            # a true chromosome are not seen here, so its rate lies in the lower half of the limits.
            extra = 1 - exact / complete
            checks.near(f"{what}, false QTL", extra, 0.05, binomial_margin(0.05, complete))
            nothing = f"{np.sum(~found.any(axis=1))} ({PRINTED_NOTHING[kind][number]})"
            rows.append([kind, size, model, exact, printed, limits, independent, f"{extra:.3f}", nothing])
    checks.table(
        f"Doerge and Churchill, Table 3: times in {DATA_SETS} that exactly the true chromosomes were found",
        [
            *("search", "n", "true QTL", "ours", "printed", "its limits", "independent"),
            *("rate of a false QTL", "nothing found (printed)"),
        ],
        rows,
    )


def _verdicts(found: tuple[int, ...]) -> list[str]:
    excess = np.subtract(found, (2, 1, 0, 0))
    has_more, has_fewer = bool(excess.max() > 0), bool(excess.min() < 0)
    return [
        ("correct", "overcall", "undercall", "incorrect")[has_more + 2 * has_fewer],
        *["two or more on chromosome 1"] * (found[0] >= 2),
        *["one or more on chromosome 2"] * (found[1] >= 1),
    ]


def _table_4_of_1996(checks: Checks, outcomes: dict[tuple[int, str], list[Outcome]]) -> None:
    rows = [[name] for name in PRINTED_LINKED]
    for number, size in enumerate(SIZES):
        counts = Counter(name for each in outcomes[size, "linked"] for name in _verdicts(each.found["ret"]))
        below, above = map_reach(size)
        # A poor map turns the searches that found everything into those that did not.
        reaches = {name: (counts[name] * below, counts[name] * above) for name in PRINTED_LINKED}
        reaches |= {"undercall": reaches["correct"][::-1], "incorrect": reaches["overcall"][::-1]}
        reaches["two or more on chromosome 1"] = (0, 0)
        for row, (name, printed) in zip(rows, PRINTED_LINKED.items(), strict=True):
            what = f"1996, Table 4, n {size}, {name}, printed"
            limits = _compare(checks, what, counts[name], printed[number], *reaches[name])
            row += [str(counts[name]), str(printed[number]), limits]
    checks.table(
        f"Doerge and Churchill, Table 4: ret with two linked QTL and a third, times in {DATA_SETS}",
        ["result", *(name for size in SIZES for name in (f"n = {size}: ours", "printed", "its limits"))],
        rows,
    )


def _echoes(checks: Checks, outcomes: dict[tuple[int, str], list[Outcome]]) -> None:
    rows = []
    for size in SIZES:
        too_many = np.array([each.found["ret"][0] > 2 for each in outcomes[size, "linked"]])
        warned = np.array([each.warned for each in outcomes[size, "linked"]])
        rows.append([size, *(f"{warned[among].sum()} of {among.sum()}" for among in (too_many, ~too_many))])
    checks.table(
        "Searches in which ret warned of an echo, by the QTL that it found on chromosome 1",
        ["n", "three or more", "two or fewer"],
        rows,
    )


def _power_by_gap(checks: Checks, outcomes: dict[tuple[int, str], list[Outcome]]) -> None:
    edges, rows = (2, 5, 10), []
    for model in list(MODELS)[1:]:
        band = np.digitize([each.gap for each in outcomes[100, model]], edges)
        hit = np.array([each.found["ret"][1] > 0 for each in outcomes[100, model]])
        rows.append(
            [model, *(f"{hit[band == b].sum()} of {np.sum(band == b)}" for b in range(len(edges) + 1))]
        )
    checks.table(
        "The map's part: times that ret found chromosome 2 at n = 100, by cM from its QTL to a marker",
        ["true QTL", "under 2", "2 to 5", "5 to 10", "over 10"],
        rows,
    )


def run(checks: Checks) -> None:
    _table_3_of_1994(checks)
    cells = [(size, model) for size in SIZES for model in MODELS]
    outcomes = {
        cell: in_processes(_search, [(*cell, 10_000 * number + each) for each in range(DATA_SETS)])
        for number, cell in enumerate(cells, 1)
    }
    _table_3_of_1996(checks, outcomes)
    _table_4_of_1996(checks, outcomes)
    _echoes(checks, outcomes)
    _power_by_gap(checks, outcomes)
