"""Finding columns, markers and chromosomes by the names that a user gives."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

import numpy as np

from qtlperm.arrays import Floats
from qtlperm.errors import DataError
from qtlperm.genetics.cross import Chromosome, Column, Cross
from qtlperm.names import listed

MOST_CHOICES_LISTED = 12


def unknown(kind: str, name: str, known: Sequence[str], path: str | None = None) -> DataError:
    close = [each for each in known if each.casefold() == name.casefold()] or get_close_matches(
        name, known[:20_000]
    )
    remedy = f"Did you mean {' or '.join(close)}? " if close else ""
    remedy += f"Choose from: {listed(known, MOST_CHOICES_LISTED)}" if known else "The data have none"
    return DataError(f"there is no {kind} named '{name}'", remedy, path)


def find_column(cross: Cross, name: str) -> Column | None:
    found = [(number, each) for number, each in enumerate(cross.columns, 1) if each.name == name]
    if len(found) > 1:
        columns = " and ".join(str(each.number or number) for number, each in found)
        numbers = " or ".join(f"-t {number}" for number, _ in found)
        raise DataError(
            f"columns {columns} are all named '{name}'",
            f"Rename one, or choose a trait by its number: {numbers}",
            found[0][1].path or cross.path,
        )
    return found[0][1] if found else None


def find_trait(cross: Cross, trait: str | int) -> Column:
    """By name or, failing that, by number from 1 among the columns that are not markers."""
    if isinstance(trait, str) and (column := find_column(cross, trait)):
        return column
    if str(trait).isdecimal() and 1 <= int(trait) <= len(cross.columns):
        return cross.columns[int(trait) - 1]
    raise unknown("trait", str(trait), [each.name for each in cross.columns], cross.path)


def text_cells(column: Column) -> list[int]:
    """The individuals whose cell is neither a number nor missing."""
    if column.texts is None:
        return []
    return [int(row) for row in np.flatnonzero(np.isnan(column.numbers)) if column.texts[row]]


def is_mostly_numbers(column: Column) -> bool:
    return int(np.count_nonzero(~np.isnan(column.numbers))) > len(text_cells(column))


def cell_error(column: Column, row: int, cause: str, remedy: str) -> DataError:
    return DataError(cause, remedy, column.path, None if column.lines is None else int(column.lines[row]))


def numbers_of(column: Column) -> Floats:
    for row in text_cells(column):
        assert column.texts is not None
        raise cell_error(
            column,
            row,
            f"'{column.name}' has the value '{column.texts[row]}', which is not a number",
            "Mend it, or name it with --missing",
        )
    for row in np.flatnonzero(np.abs(column.numbers) > 1e150).tolist():
        cause = f"'{column.name}' has the value {column.numbers[row]}, which is too large to square"
        raise cell_error(column, row, cause, "Mend it, or rescale the column")
    return column.numbers


def find_marker(chromosomes: Sequence[Chromosome], name: str) -> tuple[int, int] | None:
    """The chromosome's number and the marker's within it."""
    for number, chromosome in enumerate(chromosomes):
        if name in chromosome.markers:
            return number, chromosome.markers.index(name)
    return None


def require_marker(chromosomes: Sequence[Chromosome], name: str, kind: str = "marker") -> tuple[int, int]:
    if found := find_marker(chromosomes, name):
        return found
    raise unknown(kind, name, [marker for each in chromosomes for marker in each.markers])


def find_chromosomes(chromosomes: Sequence[Chromosome], names: Iterable[str]) -> list[int]:
    """Their numbers, ascending. A name may also be a list, with commas."""
    known = [each.name for each in chromosomes]
    parts = [part for name in names for part in ([name] if name in known else name.split(","))]
    for part in parts:
        if part not in known:
            raise unknown("chromosome", part, known)
    return sorted({known.index(part) for part in parts})
