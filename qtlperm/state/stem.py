"""The names of one analysis's files, their locks, and moving them aside."""

from __future__ import annotations

import fcntl
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from qtlperm.errors import StateError, UsageError
from qtlperm.state.files import head, reporting_failure, sync_folder

#: Every state file, and every export that Eqtl reads, has this near its start.
MARK = b"# qtlperm "

#: The steps that keep state: the endings of its files after .z3 or .z6, and the names of their tables.
STATE_ENDINGS = {
    "permute": ("e", "c", "xe", "xc", "re", "rc"),
    "cet": ("cete", "cetc"),
    "ret": ("rete", "retc"),
    "bootstrap": ("p", "a", "b", "te", "tc", "me", "mc", "rp", "ra"),
    "jackknife": ("l", "i", "j"),
}
TABLES = {
    "scan": ("scan",),
    "permute": ("permute", "comparisonwise"),
    "cet": ("cet",),
    "ret": ("ret",),
    "quick-threshold": ("quick-threshold", "quick-threshold-chromosomes"),
    "bootstrap": ("bootstrap", "bootstrap-positions"),
    "jackknife": ("jackknife", "jackknife-influence"),
    "summarize": ("summarize", "summarize-traits", "summarize-intervals"),
}


def is_state(start: bytes) -> bool:
    return MARK in start[:200]


def is_table(start: bytes) -> bool:
    """Whether the file opens like a result table. They carry no comment, so the header is the only mark."""
    return bool(re.match(rb"trait\t(chr|scope|step|alpha|n)(\t[\w.-]+){3,}\r?\n", start))


def is_eqtl_summary(start: bytes) -> bool:
    return bool(re.search(rb"-filetype\s+Zi(boots|jacks)\.out", start[:200]))


class Stem:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.text = os.fspath(path)
        self.path = Path(path)
        if self.text.endswith(os.sep) or self.path.name in ("", ".."):
            example = os.path.join(self.text, "height")
            raise UsageError(f"the stem '{self.text}' names only a folder", f"Add a name, as in -X {example}")

    def __str__(self) -> str:
        return self.text

    def file(self, ending: str) -> Path:
        return self.path.with_name(f"{self.path.name}.{ending}")

    def table(self, name: str) -> Path:
        return self.file(f"{name}.tsv")

    def files_of(self, step: str) -> list[Path]:
        """The step's results and state, as far as they exist and are ours."""
        found = [path for path in map(self.table, TABLES[step]) if is_table(head(path) or b"")]
        for model in (3, 6):
            endings = [
                f"z{model}{ending}{tail}" for ending in STATE_ENDINGS.get(step, ()) for tail in ("", ".bak")
            ]
            states = {path: start for path in map(self.file, endings) if (start := head(path)) is not None}
            # Damage can take the mark with it; the step's other files then vouch for the file.
            if any(map(is_state, states.values())):
                found += [path for path, start in states.items() if not is_cartographers(start)]
        return found

    def move_aside(self, paths: Iterable[Path]) -> Path | None:
        """Into a new folder beside them, which is returned."""
        if not (paths := list(paths)):
            return None
        for number in count(1):
            folder = self.file(f"old-{number}")
            with reporting_failure(folder):
                try:
                    folder.mkdir()
                except FileExistsError:
                    continue
                for path in paths:
                    os.replace(path, folder / path.name)
                sync_folder(folder)
                sync_folder(folder.parent)
                break
        return folder

    @contextmanager
    def lock(self, step: str) -> Iterator[None]:
        """Held by the kernel for an open file, so it ends with the process, however that ends."""
        path = self.path.with_name(f".{self.path.name}.{step}.lock")
        with reporting_failure(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            file = path.open("ab")
        with file:
            with reporting_failure(path):
                try:
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    raise StateError(
                        f"{step} is running on the stem {self}", "Wait for it to end, or stop it"
                    ) from None
            self._remove_drafts(step)
            yield

    def _remove_drafts(self, step: str) -> None:
        """A killed run can leave a half-written file that never took its name."""
        endings = [f"{name}\\.tsv" for name in TABLES[step]] + [
            f"z[36]{each}" for each in STATE_ENDINGS.get(step, ())
        ]
        endings += [r"analysis\.npz"] * (step == "scan")
        draft = re.compile(rf"\.{re.escape(self.path.name)}\.({'|'.join(endings)})\.\d+\.tmp")
        for name in filter(draft.fullmatch, os.listdir(self.path.parent)):
            (self.path.parent / name).unlink(missing_ok=True)


def is_cartographers(start: bytes) -> bool:
    return b"QTL Cartographer" in start and not is_state(start) and not is_eqtl_summary(start)
