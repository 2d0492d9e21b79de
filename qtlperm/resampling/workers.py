"""Where blocks of replicates are computed."""

from __future__ import annotations

from abc import ABC, abstractmethod
from concurrent.futures import ThreadPoolExecutor
from time import perf_counter
from typing import Protocol

from qtlperm.state.ledger import Block


class Job(Protocol):
    """A replicate's result depends on its series and number alone, not on the block that it is in."""

    #: Blocks are multiples of `grain` replicates, and at most `largest_block`.
    grain: int
    largest_block: int

    def __call__(self, series: int, first: int, count: int) -> Block: ...


class Pending(Protocol):
    def result(self, timeout: float) -> tuple[Block, float]:
        """The block and the seconds that it took. Raises TimeoutError while it is not ready."""


class Workers(ABC):
    #: Seconds that a block should take: long enough to dwarf the cost of sending it.
    block_seconds = 0.1

    @property
    @abstractmethod
    def slots(self) -> int:
        """How many blocks run at once."""

    @abstractmethod
    def submit(self, job: Job, series: int, first: int, count: int) -> Pending: ...

    @abstractmethod
    def close(self) -> None: ...


def timed_block(job: Job, series: int, first: int, count: int) -> tuple[Block, float]:
    start = perf_counter()
    return job(series, first, count), perf_counter() - start


class Threads(Workers):
    def __init__(self, count: int) -> None:
        self._count, self._pool = count, ThreadPoolExecutor(count)

    @property
    def slots(self) -> int:
        return self._count

    def submit(self, job: Job, series: int, first: int, count: int) -> Pending:
        return self._pool.submit(timed_block, job, series, first, count)

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
