"""scan: the LOD profile, and the stored analysis that every later step starts from."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from qtlperm.arrays import Integers
from qtlperm.errors import StateError, UsageError
from qtlperm.genetics.cross import Cross
from qtlperm.monitor import Monitor
from qtlperm.names import listed
from qtlperm.scans.advice import advise
from qtlperm.scans.cofactors import with_cofactors
from qtlperm.scans.genome import Genome, thread_count
from qtlperm.scans.model import Model
from qtlperm.scans.observed import chromosome_peaks, scan_genome
from qtlperm.scans.preparation import prepare
from qtlperm.state import study as stored
from qtlperm.state.exports import exported_files, exports, write_exports
from qtlperm.state.files import head, refuse_foreign, write_atomically
from qtlperm.state.recognition import fingerprint_in, is_table
from qtlperm.state.results import ROWS_AT_ONCE, Columns, write_table
from qtlperm.state.stem import TABLES, Stem
from qtlperm.state.study import NewerFormat, Study


def _columns(study: Study, cells: Integers) -> dict[str, np.ndarray]:
    """`cells` count along the scan's arrays, trait after trait."""
    grid, traits = study.analysis.grid, cells // study.scan.at.shape[1]
    scan = study.scan[traits, cells % study.scan.at.shape[1]]
    columns = {
        "trait": np.array(study.traits)[traits],
        "chr": grid.names[grid.chromosome[scan.at]],
        "pos": grid.positions[scan.at],
        "marker": grid.markers[scan.at],
        **{name: getattr(scan, name) for name in ("n", "lod", "lr", "additive", "dominance", "r2")},
    }
    if study.analysis.model.method == "marker":
        t = np.where(scan.df == 1, np.copysign(np.sqrt(scan.f), scan.additive), np.nan)
        columns |= {"t": t, "f": scan.f}
    return columns


def scan_table(study: Study) -> dict[str, np.ndarray]:
    """The columns of STEM.scan.tsv."""
    return _columns(study, np.arange(study.scan.at.size))


def highest_peaks(study: Study, count: int) -> dict[str, np.ndarray]:
    """The same for the highest of the chromosomes' peaks, over all traits."""
    grid, lr = study.analysis.grid, study.scan.lr
    cells = np.arange(lr.size)
    if not study.analysis.model.peaks_only:
        cells = np.concatenate(
            [chromosome_peaks(grid, each) + len(grid) * trait for trait, each in enumerate(lr)]
        )
    return _columns(study, cells[np.argsort(-lr.ravel()[cells], kind="stable")[:count]])


def _table_parts(study: Study) -> Iterator[Columns]:
    for first in range(0, study.scan.at.size, ROWS_AT_ONCE):
        yield _columns(study, np.arange(first, min(first + ROWS_AT_ONCE, study.scan.at.size)))


def _earlier_study(stem: Stem) -> Study | None:
    """None if there is none, or if it is damaged."""
    path = stem.file(stored.ENDING)
    if head(path) is None:
        return None
    if not any(stem.files_of(step) for step in TABLES):
        refuse_foreign(path, stored.is_stored_study)
    try:
        return stored.load(stem.text)
    except NewerFormat:
        raise
    except StateError:
        return None


def _outdated_files(stem: Stem, study: Study) -> list[Path]:
    """All but those of steps whose state names this very scan, as after the stored one was lost."""
    paths = []
    for step in TABLES:
        own = stem.files_of(step)
        if set(map(fingerprint_in, own)) - {None} != {study.fingerprint}:
            paths += own
    exported = exported_files(stem)
    if study.source and any(path.resolve() == Path(study.source).resolve() for path in exported):
        exported = [stem.file("z")]
    return [path for path in [*paths, *exported, stem.file(stored.ENDING)] if path.exists()]


def _retire(earlier: Study | None, study: Study, stem: Stem, monitor: Monitor) -> None:
    path = stem.file(stored.ENDING)
    was_there = path.exists()
    folder = stem.move_aside(_outdated_files(stem, study))
    if earlier:
        old, new = stored.digests(earlier.analysis), stored.digests(study.analysis)
        changed = [name for name in {**new, **old} if old.get(name) != new.get(name)]
        # An option that changed says all there is to say about the data of the same name.
        changed = [name for name in changed if name.replace("the ", "the option ") not in changed]
        monitor.announce(
            f"the stem's last scan differs in {listed(changed)}: it is moved to {folder}, with its results"
        )
        # The log holds the warnings and commands that a summary of the moved analysis reports.
        if folder and (log := stem.file("log")).exists():
            write_atomically(folder / log.name, [log.read_bytes()])
    elif folder:
        monitor.warn(
            f"{path} was {'damaged' if was_there else 'missing'}: "
            f"the files that may belong to another scan are moved to {folder}"
        )


def scan(
    cross: Cross,
    traits: str | int | Sequence[str | int] = (),
    model: Model | None = None,
    *,
    all_traits: bool = False,
    stem: str | os.PathLike[str] | None = None,
    cartographer: bool = False,
    threads: int | None = None,
    monitor: Monitor | None = None,
) -> Study:
    """Scan the named or numbered traits, by default the first. With a stem, store the study and its table."""
    monitor, model, threads = monitor or Monitor(), model or Model(), thread_count(threads)
    traits = [traits] if isinstance(traits, str | int) else traits
    if traits and all_traits:
        raise UsageError("traits are named, and all are asked for", "Use either -t or --all-traits")
    if cartographer and (stem is None or model.peaks_only):
        raise UsageError("Cartographer's files need a stem and the whole profile", "Leave out --peaks-only")
    analysis = with_cofactors(prepare(cross, traits, all_traits, model, monitor), threads)
    advise(analysis, monitor)
    fingerprint = stored.fingerprint(analysis)

    def scanned(place: Stem | None) -> Study:
        genome = Genome(analysis, threads)
        study = Study(analysis, scan_genome(genome), fingerprint, place, cross.path, tuple(monitor.notices))
        vars(study)["genome"] = genome
        return study

    if stem is None:
        return scanned(None)
    place = Stem(stem)
    if cartographer and cross.path and Path(cross.path).resolve() == place.file("cro").resolve():
        raise UsageError(f"--cartographer would write over the data, {cross.path}", "Choose another stem")
    with ExitStack() as locks:
        locks.enter_context(place.lock("scan"))
        refuse_foreign(place.table("scan"), is_table)
        earlier = _earlier_study(place)
        is_same = earlier is not None and earlier.fingerprint == fingerprint
        # The same scan keeps its numbers, which the saved counts were made against.
        study = replace(earlier, stem=place) if earlier and is_same else scanned(place)
        for_eqtl = exports(study, place) if cartographer else {}
        if not is_same:
            if earlier or _outdated_files(place, study):
                for step in list(TABLES)[1:]:
                    locks.enter_context(place.lock(step))
                _retire(earlier, study, place, monitor)
            stored.store(study, place.file(stored.ENDING))
        write_exports(for_eqtl)
        write_table(place.table("scan"), _table_parts(study))
    return study
