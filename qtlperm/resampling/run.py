"""One run of a resampling step: its lock, its ledgers, its options and its tables."""

from __future__ import annotations

import secrets
import time
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from typing import Any, Self

from qtlperm.errors import StateError, UsageError
from qtlperm.limits import MAX_REPLICATES
from qtlperm.monitor import Monitor
from qtlperm.resampling.engine import Engine
from qtlperm.resampling.workers import Job, Threads, Workers
from qtlperm.scans.genome import thread_count
from qtlperm.state.files import head, refuse_foreign
from qtlperm.state.ledger import Files, Layout, Ledger
from qtlperm.state.results import Columns, write_table
from qtlperm.state.stem import TABLES, is_cartographers, is_eqtl_summary, is_state, is_table
from qtlperm.state.study import Study, stored_fingerprint

DEFAULT_REPLICATES = 1000
#: The endings of a ledger's journal, checkpoint and, where Cartographer names one, backup.
Endings = tuple[str, ...]


def ledger_files(study: Study, endings: Endings) -> Files | None:
    if study.stem is None:
        return None
    journal, checkpoint, backup = (*endings, f"{endings[1]}.bak")[:3]
    return Files(
        *(study.stem.file(f"z{study.analysis.model.number}{each}") for each in (journal, checkpoint, backup))
    )


def read_ledger(study: Study, endings: Endings) -> Ledger | None:
    """This study's state, whole or partial, without taking a lock or changing a file."""
    files = ledger_files(study, endings)
    if files is None or not any(is_state(head(path) or b"") for path in files):
        return None
    ledger = Ledger.load(files)
    return ledger if ledger and ledger.fingerprint == study.fingerprint else None


def check_options(
    replicates: int | None = None, seed: int | None = None, levels: Iterable[float | None] = ()
) -> None:
    if replicates is not None and not 1 <= replicates <= MAX_REPLICATES:
        raise UsageError(f"{replicates:,} replicates cannot be run", f"Ask for 1 to {MAX_REPLICATES:,}")
    if seed is not None and not 0 <= seed < 2**63:
        raise UsageError(f"the seed {seed} is out of range", "Give one from 0 to 2^63 - 1")
    for level in levels:
        if level is not None and not 0 < level < 1:
            raise UsageError(f"the level {level} is not a probability", "Give one between 0 and 1")


class Run:
    """A context manager. When it ends without an error, or by a signal or the clock, all work is saved."""

    def __init__(
        self,
        study: Study,
        step: str,
        restart: bool,
        max_time: float | None,
        threads: int | None,
        monitor: Monitor | None,
    ) -> None:
        self.study, self.step, self.restart, self.monitor = study, step, restart, monitor or Monitor()
        self.options: dict[str, Any] = {}
        study.genome.threads = thread_count(threads)
        deadline = None if max_time is None else time.monotonic() + max_time
        self._engine = Engine(Threads(study.genome.threads), self.monitor, deadline)
        self._loaded: dict[Endings, Ledger | None] = {}
        self._binding: dict[str, Any] = {}
        self._open: dict[Ledger, Layout] = {}
        self._exits = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as exits:
            exits.callback(lambda: self._engine.workers.close())
            if stem := self.study.stem:
                exits.enter_context(stem.lock(self.step))
                if stored_fingerprint(stem) != self.study.fingerprint:
                    raise StateError(f"another scan has just taken the stem {stem}", "Run the command again")
                for name in TABLES[self.step]:
                    refuse_foreign(stem.table(name), is_table)
                if self.restart and (folder := stem.move_aside(stem.files_of(self.step))):
                    self.monitor.notice(f"restarting: the earlier {self.step} is moved to {folder}")
            exits.callback(self.save)
            self._exits = exits.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._exits.close()

    def use(self, workers: Workers) -> None:
        self._engine.workers.close()
        self._engine.workers = workers

    def _load(self, endings: Endings) -> Ledger | None:
        if endings in self._loaded:
            return self._loaded[endings]
        ledger, stem = None, self.study.stem
        if stem and (files := ledger_files(self.study, endings)):
            vouched = any(is_state(head(path) or b"") for path in files)
            for path in files:
                refuse_foreign(
                    path, lambda start: not is_cartographers(start) if vouched else is_eqtl_summary(start)
                )
            ledger = Ledger.load(files)
            if ledger and ledger.fingerprint != self.study.fingerprint:
                folder = stem.move_aside(stem.files_of(self.step))
                self.monitor.notice(f"{files.checkpoint} belongs to another scan, and is moved to {folder}")
                ledger = None
            if ledger and ledger.damage:
                self.monitor.warn(
                    f"{ledger.damage.path} is damaged ({ledger.damage.what}): going on from the checkpoint before"
                )
        self._loaded[endings] = ledger
        return ledger

    def stored_options(self, *ledgers: Endings) -> dict[str, Any]:
        return next((ledger.options for ledger in map(self._load, ledgers) if ledger), {})

    def settle(
        self,
        stored: Mapping[str, Any],
        binding: Mapping[str, tuple[Any, Any]],
        goals: Mapping[str, tuple[Any, Any]],
    ) -> dict[str, Any]:
        """Each option as given, else as stored, else its default. Both mappings hold (given, default).

        A binding option decides what a replicate is, so it cannot change; a goal can.
        """
        for name, (given, default) in {**binding, **goals}.items():
            given = list(given) or None if isinstance(given, tuple | list) else given
            if name in binding and name in stored and given is not None and given != stored[name]:
                was = (
                    "without it"
                    if stored[name] in (None, False, [])
                    else f"with {_shown(name, stored[name])}"
                )
                raise StateError(
                    f"{_shown(name, given)} contradicts the saved {self.step} of {self.study.stem}, begun {was}",
                    "Leave the option out to go on, or add --restart to begin again",
                )
            self.options[name] = stored.get(name, default) if given is None else given
        if "seed" in self.options and self.options["seed"] is None and not self.options.get("orders"):
            self.options["seed"] = secrets.randbelow(2**31)
            self.monitor.notice(f"drew the seed {self.options['seed']}")
        self.monitor.record(", ".join(f"{name} {value}" for name, value in self.options.items()))
        self._binding = {name: self.options[name] for name in binding}
        return self.options

    def open(self, endings: Endings, layout: Layout) -> Ledger:
        """The ledger as it was left, or a new one, with the settled options."""
        ledger = self._load(endings)
        if ledger and any(ledger.options.get(name, value) != value for name, value in self._binding.items()):
            assert self.study.stem and ledger.files
            folder = self.study.stem.move_aside(path for path in ledger.files if path.exists())
            self.monitor.notice(f"{ledger.files.checkpoint} belongs to another run, and is moved to {folder}")
            ledger = None
        if ledger is None:
            ledger = Ledger(ledger_files(self.study, endings), self.study.fingerprint, self.options)
        elif ledger.series and not self._open:
            self.monitor.notice(f"resuming: {sum(map(ledger.done, ledger.series)):,} replicates are saved")
        ledger.options = self.options
        self._loaded[endings], self._open[ledger] = ledger, layout
        # Saved at once, so that a drawn seed outlives any crash.
        self._engine.save(ledger, layout)
        return ledger

    def advance(self, task: str, job: Job, ledger: Ledger, goals: Mapping[int, int], total: int = 0) -> None:
        for other, layout in self._open.items():
            if other is not ledger:
                self._engine.save(other, layout)
        self._engine.advance(task, job, ledger, self._open[ledger], goals, total)

    def exactly(
        self, task: str, job: Job, ledger: Ledger, goals: Mapping[int, int], spare: Endings
    ) -> Ledger:
        """A ledger whose totals are those of exactly the goals.

        Totals cannot be wound back, so where `ledger` holds more, its first replicates are run again.
        """
        if all(ledger.done(series) == goal for series, goal in goals.items()):
            return ledger
        copy = self._load(spare)
        if copy and copy.files and any(copy.done(series) > goal for series, goal in goals.items()):
            for path in copy.files:
                path.unlink(missing_ok=True)
            self._loaded[spare] = None
        self.monitor.notice(
            "the state holds more replicates than were asked for: the first ones are counted again"
        )
        copy = self.open(spare, self._open[ledger])
        self.advance(task, job, copy, goals)
        return copy

    def save(self) -> None:
        for ledger, layout in self._open.items():
            self._engine.save(ledger, layout)

    def write(self, name: str, parts: Iterable[Columns]) -> None:
        """A result table. The step's main one goes last, as Make takes it for the sign that all is done."""
        if self.study.stem:
            self.save()
            write_table(self.study.stem.table(name), parts)


def _shown(name: str, value: Any) -> str:
    flag = "--" + name.replace("_", "-")
    return flag if value is True or isinstance(value, list | str) else f"{flag} {value}"
