"""What a person sees while a command runs: notices, progress and a closing table."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NoReturn

import click

from qtlperm.monitor import Monitor

if TYPE_CHECKING:
    from tqdm import tqdm

SECONDS_BETWEEN_LOG_LINES = 30
MOST_ROWS = 40


class Console(Monitor):
    """Notices and progress go to standard error, results to standard output."""

    def __init__(self, quiet: bool) -> None:
        super().__init__()
        self.quiet = quiet
        self._bar: tqdm[NoReturn] | None = None
        self._task = ""
        self._last_line = time.monotonic()

    def notice(self, text: str) -> None:
        super().notice(text)
        # Quiet or not, a warning bears on numbers that may be published.
        if not self.quiet or text.startswith("warning:"):
            self.close()
            click.echo(f"qtlperm: {text}", err=True)

    def progress(self, task: str, done: int, total: int) -> None:
        if self.quiet:
            return
        if sys.stderr.isatty():
            self._draw(task, done, total)
        elif time.monotonic() - self._last_line >= SECONDS_BETWEEN_LOG_LINES:
            self._last_line = time.monotonic()
            click.echo(f"qtlperm: {task}: {done:,} of {total:,}", err=True)

    def _draw(self, task: str, done: int, total: int) -> None:
        if self._bar is None or task != self._task:
            from tqdm import tqdm

            self.close()
            self._task = task
            self._bar = tqdm(desc=task, total=total, initial=done, unit="", leave=False, delay=0.3)
        self._bar.total = total
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def say(self, text: str = "") -> None:
        self.close()
        if not self.quiet:
            click.echo(text)

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]], whole: object = None) -> None:
        """Aligned columns. Where the file `whole` holds them all, a long table is cut short."""
        lines = [header]
        left_out = 0
        for row in rows:
            if whole is not None and len(lines) > MOST_ROWS:
                left_out += 1
            else:
                lines.append(row)
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        for line in lines:
            self.say("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())
        if left_out:
            self.say(f"... and {left_out:,} more rows in {whole}")
