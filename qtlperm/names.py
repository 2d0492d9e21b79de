"""Names from files, for every layer: matching them across files, listing them, and keeping them text."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from qtlperm.arrays import Integers

_FORMULA = re.compile(r"'*[=+@-].")


def for_spreadsheet(name: str) -> str:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    return f"'{name}" if _FORMULA.match(name) else name


def from_spreadsheet(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def shown(text: str, longest: int = 40) -> str:
    """A value from a file, fit to stand in a one-line message."""
    printable = "".join(letter if letter.isprintable() else "?" for letter in text[:longest])
    return printable + "..." * (len(text) > longest)


def listed(names: Sequence[str], most: int = 5) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(shown(name, 120) for name in names[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def repeated(names: Sequence[str]) -> list[str]:
    if len(set(names)) == len(names):
        return []
    return [name for name, count in Counter(names).items() if count > 1]


def loosened(name: str) -> str:
    """Without what a spreadsheet or a typist changes: letter case, and the zeros around a whole number."""
    match = re.fullmatch(r"([0-9]+)(\.0+)?", name)
    return (match[1].lstrip("0") or "0") if match else name.casefold()


def find_names(wanted: Sequence[str], among: Sequence[str]) -> Integers:
    """Each wanted name's index, or -1. A `loosened` match counts where it leaves no doubt."""
    exact = {name: index for index, name in enumerate(among)}
    found = np.array([exact.get(name, -1) for name in wanted], dtype=np.int64)
    lost = np.flatnonzero(found < 0).tolist()
    if lost:
        spare = [(loosened(among[index]), index) for index in not_found(found, len(among))]
        keys = [loosened(wanted[index]) for index in lost]
        doubtful = {*repeated([key for key, _ in spare]), *repeated(keys)}
        loose = {key: index for key, index in spare if key not in doubtful}
        found[lost] = [loose.get(key, -1) for key in keys]
    return found


def not_found(found: Integers, size: int) -> list[int]:
    """The indices below `size` that `find_names` did not return."""
    return np.flatnonzero(np.bincount(found + 1, minlength=size + 1)[1:] == 0).tolist()
