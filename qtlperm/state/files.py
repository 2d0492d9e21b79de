"""Durable writes. All that qtlperm stores, except its log, goes through here."""

from __future__ import annotations

import errno
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from qtlperm.errors import StateError

#: Says from a file's first bytes whether qtlperm wrote it.
Recognizer = Callable[[bytes], bool]

HEAD_BYTES = 4096
REFUSALS = (errno.EACCES, errno.EPERM, errno.EROFS)


@contextmanager
def reporting_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        mend = "Get permission to write in" if error.errno in REFUSALS else "Free some space in, or mend,"
        raise StateError(
            f"cannot write: {error.strerror or error}",
            f"{mend} the folder {path.parent}, then run the same command again; saved work is kept",
            path,
        ) from error


def head(path: Path) -> bytes | None:
    """A file's first bytes; None if it does not exist."""
    try:
        with path.open("rb") as file:
            return file.read(HEAD_BYTES)
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise StateError(f"cannot read: {error.strerror}", "Choose another name", path) from error


def refuse_foreign(path: Path, is_ours: Recognizer) -> None:
    """Raise if writing `path` would destroy somebody else's file."""
    start = head(path)
    if start and not is_ours(start):
        raise StateError(
            "this file is in the way, and qtlperm overwrites only its own",
            "Move it, or choose another name",
            path,
        )


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        # Some network file systems cannot sync a folder.
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):
            raise
    finally:
        os.close(descriptor)


def make_folder(folder: Path) -> None:
    missing = [each for each in (folder, *folder.parents) if not each.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    for each in missing:
        sync_folder(each.parent)


@contextmanager
def replacing(path: Path, backup: Path | None = None) -> Iterator[BinaryIO]:
    """A file that takes the place of `path`, whole and on disk, or not at all.

    The version that it replaces becomes `backup`, where one is named.
    """
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    with reporting_failure(path):
        try:
            make_folder(path.parent)
            with draft.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if backup is not None and path.exists():
                os.replace(path, backup)
            os.replace(draft, path)
            sync_folder(path.parent)
        except BaseException:
            with suppress(OSError):
                draft.unlink()
            raise


def write_atomically(path: Path, chunks: Iterable[bytes], backup: Path | None = None) -> None:
    with replacing(path, backup) as file:
        for chunk in chunks:
            file.write(chunk)


def write_new(path: Path, content: bytes) -> None:
    """Write a file whose format has no room for our mark: only an identical one is replaced."""
    refuse_foreign(path, lambda _: path.read_bytes() == content)
    write_atomically(path, [content])


def append_durably(path: Path, offset: int, chunks: Iterable[bytes]) -> None:
    """Cut the file to `offset` bytes, then add to it."""
    with reporting_failure(path), path.open("r+b") as file:
        file.truncate(offset)
        file.seek(offset)
        for chunk in chunks:
            file.write(chunk)
        file.flush()
        os.fsync(file.fileno())
