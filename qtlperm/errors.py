"""The errors that qtlperm raises on purpose."""

from __future__ import annotations

import os


class QtlpermError(Exception):
    """A fault that the user can mend: where it is, its cause and its remedy."""

    def __init__(
        self,
        cause: str,
        remedy: str = "",
        path: str | os.PathLike[str] | None = None,
        line: int | None = None,
    ) -> None:
        super().__init__(cause, remedy, path, line)
        self.cause = cause
        self.remedy = remedy
        self.path = None if path is None else os.fspath(path)
        self.line = line

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.path, None if self.line is None else f"line {self.line}"]))
        text = f"{place}: {self.cause}" if place else self.cause
        return f"{text}. {self.remedy}." if self.remedy else f"{text}."


class DataError(QtlpermError):
    """The input is wrong, ambiguous or past a limit."""


class StateError(QtlpermError):
    """A stem's files are missing, damaged, locked, foreign or cannot be written."""


class UsageError(QtlpermError):
    """The options make no sense, whatever the data."""


class OutOfTime(QtlpermError):
    """The time allowed ran out; the state is saved."""
