"""Files are replaced whole or not at all."""

import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from vrtg.io.text import FilePath, naming
from vrtg.model.errors import InputError


def write_bytes(path: FilePath, data: bytes) -> None:
    """Write beside `path` and rename, so that no reader ever sees half a file."""
    with _draft(path) as (draft, target):
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)


def check_writable(path: FilePath) -> None:
    """Raise the error that writing to `path` would raise, and leave nothing behind."""
    with _draft(path):
        pass


def checked_suffix(path: FilePath, known: Collection[str], what: str) -> str:
    """The suffix of `path` in lower case, which must be one of `known`."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a path is needed, not a value of type {type(path).__name__}")
    suffix = Path(path).suffix.lower()
    if suffix not in known:
        *some, last = known
        with naming(path):
            raise InputError(f"the name of {what} must end in {', '.join(some)} or {last}")
    return suffix


@contextmanager
def _draft(path: FilePath) -> Iterator[tuple[Path, Path]]:
    """A new empty file, and the file that it is to replace. A link is followed, not replaced."""
    with naming(path):
        try:
            target = Path(os.path.realpath(path))
            _check_replaceable(target)
            draft = target.with_name(f".vrtg-{os.urandom(8).hex()}.tmp")
            try:
                # Not from `tempfile`, whose files only their owner may read.
                draft.touch(exist_ok=False)
                yield draft, target
            finally:
                with suppress(OSError):
                    draft.unlink()
        except (OSError, ValueError) as error:
            raise InputError(f"cannot be written: {getattr(error, 'strerror', error)}") from None


def _check_replaceable(target: Path) -> None:
    if not target.parent.is_dir():
        raise OSError(0, "its folder does not exist")
    if target.is_dir():
        raise OSError(0, "it is a folder")
    if target.exists() and not target.is_file():
        raise OSError(0, "it is no ordinary file")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(0, "it is read-only")
