"""The nine workloads, beside the peers. A ratio is the fastest peer's time over ours, on one core."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import qtlperm
from benchmarks import peers
from benchmarks.measure import QTLPERM, matrix_multiply_rate, resample, run_once, scan
from qtlperm import _kernel
from validation.checks import Checks, reference_data

#: A workload that takes this long on one core must run so much faster on two.
LONG_SECONDS, LEAST_SPEEDUP = 4.0, 1.8


@dataclass(frozen=True)
class Workload:
    name: str
    #: Within the folder of real crosses: the data, and any map.
    files: tuple[str, ...]
    scan_flags: str
    replicates: int
    #: Each peer, with the replicates that it is timed on.
    peers: dict[str, int]
    target: int
    most_megabytes: float = math.inf
    step: tuple[str, ...] = ("permute",)

    def reading(self, crosses: Path) -> list[object]:
        return [crosses / self.files[0], *(("-m", crosses / self.files[1]) if self.files[1:] else ())]


HYPER, GOUGH = ("hyper/hyper.csv",), ("qtl2/gough.zip",)
GOUGH_FLAGS = "-t wk10 --method hk -d 0 --skip-chr X"
WORKLOADS = (
    Workload(
        "tomato",
        ("tomato/sample.raw", "tomato/sample.mps"),
        "-t weight --transform log -d 2 --cartographer",
        10_000,
        {"R/qtl": 400, "Zmapqtl": 20},
        100,
    ),
    Workload("hyper-em", HYPER, "--skip-chr X", 2000, {"R/qtl": 40}, 150),
    Workload("hyper-hk", HYPER, "--skip-chr X --method hk", 100_000, {"R/qtl2": 2000, "R/qtl": 1000}, 100),
    Workload(
        "zeng",
        ("zeng/mletest.cro", "zeng/mletest.map"),
        "-M 6 -d 2 --grid walk --cartographer",
        10_000,
        {"Zmapqtl": 50},
        200,
    ),
    Workload(
        "hyper-bootstrap",
        HYPER,
        "--skip-chr X",
        10_000,
        {"R/qtl": 500},
        50,
        step=("bootstrap", "-c", "4", "--scheme", "nonselective"),
    ),
    Workload(
        "grav2", ("qtl2/grav2.zip",), "--all-traits --method hk --peaks-only", 5000, {"R/qtl2": 100}, 100
    ),
    Workload("gough", GOUGH, GOUGH_FLAGS, 10_000, {"R/qtl2": 300}, 150, 400),
    Workload("gough-sex", GOUGH, f"{GOUGH_FLAGS} --covariate sex", 10_000, {"R/qtl2": 8}, 1000),
    Workload(
        "bxd",
        ("qtl2/bxd.zip",),
        "--all-traits --method hk -d 0 --skip-chr X --peaks-only",
        1000,
        {"R/qtl2": 1000},
        100,
        1024,
    ),
)


def _peer_seconds(workload: Workload, crosses: Path, stem: Path, checks: Checks) -> dict[str, float]:
    """Scaled to our replicates."""
    seconds, data = {}, crosses / workload.files[0]
    for peer, replicates in workload.peers.items():
        if not peers.is_installed(peer):
            checks.skip(f"{peer} is not installed, so {workload.name} was not timed beside it")
            continue
        if peer == "Zmapqtl":
            taken, _ = peers.time_zmapqtl(stem, qtlperm.load(stem).analysis.model.number, replicates)
        else:
            if data.suffix == ".raw":
                data = stem.with_suffix(".csv")
                run_once([*QTLPERM, "convert", *workload.reading(crosses), data])
            taken, _ = peers.time_in_r(peer, workload.name, data, replicates)
        seconds[peer] = taken * workload.replicates / replicates
    return seconds


def _dense_operations(stem: Path, replicates: int) -> float:
    """What the plain matrix product of all positions and shuffles would take; 0 for a mixture."""
    analysis = qtlperm.load(stem).analysis
    columns = len(analysis.grid) * analysis.cross.design.coding.shape[1] * (1 + len(analysis.covariates))
    return (
        2.0
        * columns
        * replicates
        * np.count_nonzero(~np.isnan(analysis.values))
        * (analysis.model.method == "hk")
    )


def run(chosen: Sequence[Workload], folder: Path, checks: Checks) -> None:
    if not chosen:
        return
    if (reference := reference_data()) is None:
        checks.skip("the real crosses are not here: set QTLPERM_REFERENCE_DATA")
        return
    crosses, rate, others = reference / "crosses", matrix_multiply_rate(), _kernel.instruction_sets()[1:]

    def measure(workload: Workload) -> list[object]:
        stem, (step, *flags), count = folder / workload.name, workload.step, workload.replicates
        scan(stem, *workload.reading(crosses), *workload.scan_flags.split())
        ours = resample(step, stem, count, *flags)
        theirs = _peer_seconds(workload, crosses, stem, checks)
        ratio = min(theirs.values(), default=math.nan) / ours.seconds
        if theirs:
            checks.within(f"{workload.name}, times the fastest peer", ratio, workload.target, math.inf)
        if workload.most_megabytes < math.inf:
            checks.within(f"{workload.name}, MB", ours.megabytes, 0, workload.most_megabytes)
        speedup = math.nan
        if (os.cpu_count() or 1) > 1:
            speedup = ours.seconds / resample(step, stem, count, *flags, cores=2).seconds
            if ours.seconds >= LONG_SECONDS:
                checks.within(f"{workload.name}, two threads over one", speedup, LEAST_SPEEDUP, math.inf)
        share = _dense_operations(stem, count) / ours.seconds / rate
        slower = [
            resample(step, stem, count, *flags, QTLPERM_INSTRUCTION_SET=name).seconds for name in others
        ]
        return [
            workload.name,
            f"{count:,}",
            ", ".join(f"{peer} {seconds:,.0f}" for peer, seconds in theirs.items()) or "none",
            f"{ours.seconds:.2f}",
            f"{ratio:,.0f}x",
            f"{workload.target:,}x",
            f"{ours.megabytes:.0f}",
            f"{speedup:.2f}x",
            f"{share:.0%}" if share else "",
            *(f"{seconds:.2f}" for seconds in slower),
        ]

    header = [
        "workload",
        "replicates",
        "peers, s",
        "ours, s",
        "ratio",
        "target",
        "MB",
        "2 threads",
        "of BLAS",
    ]
    title = f"Beside the peers (BLAS reaches {rate / 1e9:.0f} GFLOP/s in single precision)"
    checks.table(title, [*header, *(f"{name}, s" for name in others)], map(measure, chosen))
