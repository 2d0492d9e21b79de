"""Drives a job to its goals: hands out blocks, takes them back in order, and saves as it goes."""

from __future__ import annotations

import signal
import threading
import time
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

from qtlperm.errors import OutOfTime
from qtlperm.monitor import Monitor
from qtlperm.resampling.workers import Job, Pending, Workers
from qtlperm.state.ledger import Layout, Ledger

SECONDS_BETWEEN_SAVES = 4.0
POLL_SECONDS = 0.1


@contextmanager
def deferred_signals() -> Iterator[list[int]]:
    """Hold SIGINT and SIGTERM back, so that they cannot land in the middle of a ledger's update."""
    arrived: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    usual = {number: signal.getsignal(number) for number in numbers}
    usual = {number: handler for number, handler in usual.items() if handler not in (signal.SIG_IGN, None)}
    for number in usual:
        signal.signal(number, lambda caught, _: arrived.append(caught))
    try:
        yield arrived
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
        if arrived:
            signal.raise_signal(arrived[0])


class Engine:
    def __init__(self, workers: Workers, monitor: Monitor, deadline: float | None) -> None:
        self.workers, self.monitor, self.deadline = workers, monitor, deadline
        self._next_save = time.monotonic() + SECONDS_BETWEEN_SAVES / 4
        self._seconds_each: dict[type, float] = {}
        self._has_worked = False

    def save(self, ledger: Ledger, layout: Layout) -> None:
        self._next_save = time.monotonic() + SECONDS_BETWEEN_SAVES
        with deferred_signals():
            ledger.save(layout)

    def _blocks(
        self, job: Job, ledger: Ledger, goals: Mapping[int, int], left: int
    ) -> Iterator[tuple[int, int, int]]:
        for series, first, goal in [(series, ledger.done(series), goal) for series, goal in goals.items()]:
            while first < goal:
                fitting = self.workers.block_seconds / self._seconds_each.get(type(job), float("inf"))
                # Blocks shrink towards the end, so that all workers finish together.
                share = left / (2 * self.workers.slots) if self.workers.slots > 1 else fitting
                count = max(1, int(min(fitting, share, job.largest_block) / job.grain)) * job.grain
                count = min(count, goal - first)
                yield series, first, count
                first, left = first + count, left - count

    def advance(
        self, task: str, job: Job, ledger: Ledger, layout: Layout, goals: Mapping[int, int], total: int = 0
    ) -> None:
        """Bring each series to its goal. The ledger is saved now and then, and before any exception.

        `total` is the number of replicates to show progress against, where more goals are to follow.
        """
        wanted = sum(goals.values())
        left = sum(max(0, goal - ledger.done(series)) for series, goal in goals.items())
        blocks = self._blocks(job, ledger, goals, left)
        pending: deque[tuple[int, Pending]] = deque()
        while left:
            with deferred_signals() as signals:
                try:
                    while left and not signals:
                        self.monitor.progress(task, wanted - left, total or wanted)
                        if (
                            self._has_worked
                            and self.deadline is not None
                            and time.monotonic() >= self.deadline
                        ):
                            raise OutOfTime(
                                f"the time is up, with {wanted - left:,} of {total or wanted:,} {task} saved",
                                "Run the same line to go on",
                            )
                        while len(pending) < 2 * self.workers.slots and (block := next(blocks, None)):
                            pending.append((block[0], self.workers.submit(job, *block)))
                        with suppress(TimeoutError):
                            result, seconds = pending[0][1].result(POLL_SECONDS)
                            ledger.add(pending.popleft()[0], result)
                            self._seconds_each[type(job)] = seconds / len(result.rows) + 1e-9
                            left, self._has_worked = left - len(result.rows), True
                        if time.monotonic() >= self._next_save:
                            self.save(ledger, layout)
                except BaseException:
                    ledger.save(layout)
                    raise
                if signals:
                    ledger.save(layout)
