"""Times the peers that are installed: R/qtl and R/qtl2 through Rscript, and Zmapqtl on the PATH."""

from __future__ import annotations

import shutil
import subprocess
from functools import cache
from pathlib import Path

from benchmarks.measure import run_once

R_PACKAGES = {"R/qtl": "qtl", "R/qtl2": "qtl2"}


@cache
def is_installed(peer: str) -> bool:
    if peer not in R_PACKAGES:
        return bool(shutil.which("Zmapqtl") and shutil.which("SRmapqtl"))
    loading = ["Rscript", "-e", f"library({R_PACKAGES[peer]})"]
    return bool(shutil.which("Rscript")) and not subprocess.run(loading, capture_output=True).returncode


def time_in_r(peer: str, workload: str, data: Path, replicates: int) -> tuple[float, float]:
    """The seconds of the call alone, and the process's megabytes."""
    script = Path(__file__).with_name("peers.R")
    cost = run_once(["Rscript", script, R_PACKAGES[peer], workload, data, replicates])
    return float(cost.output.rpartition("\nseconds")[2].split()[0]), cost.megabytes


def time_zmapqtl(stem: Path, model: int, replicates: int) -> tuple[float, float]:
    """On the .map and .cro that `scan --cartographer` wrote under `stem`, after a scan of its own."""
    folder = stem.with_name(f"{stem.name}-zmapqtl")
    folder.mkdir()
    for ending in ("map", "cro"):
        shutil.copy(f"{stem}.{ending}", folder / f"peer.{ending}")
    quietly = ["-X", "peer", "-A", "-V"]
    run_once(["SRmapqtl", *quietly, "-M", 0, "-u", 5], folder=folder)
    command = ["Zmapqtl", *quietly, "-M", model, "-n", 5, "-d", 2, "-s", 1]
    run_once(command, folder=folder)
    cost = run_once([*command, "-r", replicates], folder=folder)
    return cost.seconds, cost.megabytes
