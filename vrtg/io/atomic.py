"""Files are replaced whole or not at all."""

import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from vrtg.io.text import FilePath, naming
from vrtg.model.arrays import require_path
from vrtg.model.errors import InputError


def write_bytes(path: FilePath, data: bytes) -> None:
    """Write beside `path` and rename, so that no reader ever sees half a file.

    If a file is there and cannot be replaced, the data go to a new one, which the error names.
    """
    try:
        with _draft(path) as (draft, target):
            _store(draft, data, like=target)
            draft.replace(target)
    except InputError as error:
        if os.path.isfile(path) and (spare := _store_beside(Path(path), data)):
            raise InputError(f"{error}; it was stored as {spare} instead") from None
        raise


def check_writable(path: FilePath) -> None:
    """Raise the error that writing to `path` would raise, and leave nothing behind."""
    with _draft(path):
        pass


def checked_suffix(path: FilePath, known: Collection[str], what: str) -> str:
    """The suffix of `path` in lower case, which must be one of `known`."""
    require_path(path)
    suffix = Path(path).suffix.lower()
    if suffix not in known:
        *some, last = known
        choices = f"{', '.join(some)} or {last}" if some else last
        with naming(path):
            raise InputError(f"the name of {what} must end in {choices}")
    return suffix


def _store(file: Path, data: bytes, *, like: Path) -> None:
    """Fill an empty file, which gets the permissions of `like` if that exists."""
    with file.open("wb") as stream:
        stream.write(data)
        stream.flush()
        os.fsync(stream.fileno())
    if like.exists():
        shutil.copymode(like, file)


def _store_beside(path: Path, data: bytes) -> Path | None:
    """For plan.csv, the first free name of plan.new.csv, plan.new-2.csv, …; None if that fails."""
    marks = (".new" if number == 1 else f".new-{number}" for number in count(1))
    names = (path.with_stem(path.stem + mark) for mark in marks)
    spare = next(name for name in names if not os.path.lexists(name))
    with suppress(OSError), ExitStack() as on_failure:
        spare.touch(exist_ok=False)
        on_failure.callback(spare.unlink)
        _store(spare, data, like=path)
        on_failure.pop_all()
        return spare
    return None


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
