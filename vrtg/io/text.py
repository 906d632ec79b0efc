"""The one place where a file is read and its bytes become text."""

import codecs
import inspect
import os
import re
import stat
import sys
import unicodedata
import warnings
from collections.abc import Generator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import PurePath
from typing import IO, TYPE_CHECKING, Any, TypeAlias

from vrtg.io import faults
from vrtg.model.arrays import require_path
from vrtg.model.errors import InputError, TooLargeError

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class InMemory:
    """The bytes of an open file, or a DataFrame, in the place of a path."""

    content: "bytes | DataFrame"
    #: What messages call it, and the name of its file if it has one.
    label: str
    name: str = ""

    def __str__(self) -> str:
        return self.name or self.label


FilePath: TypeAlias = str | os.PathLike[str]
#: What a user may give to be read, and what the readers get.
Readable: TypeAlias = "FilePath | IO[str] | IO[bytes] | DataFrame"
Source: TypeAlias = FilePath | InMemory

MAX_FILE_BYTES = 1_000_000_000
#: Stands in lossy text for each byte of an unknown code page.
UNREADABLE = "\ufffd"
UNKNOWN_ENCODING = (
    "is in neither Unicode nor the Western code page; save the file as UTF-8, or name its code "
    "page, as in --encoding cp1251 (encoding=)"
)

_CHUNK_BYTES = 1 << 20
_MARKS = [  # UTF-32 first, as its little-endian mark begins with that of UTF-16.
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
]
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_ACCENTS = re.compile("[À-ÖØ-öø-ÿŒœŠšŽžªº]{1,3}")
_JOINERS = set("\xa0\xad–—’´·°µ")
_PUNCTUATION = "".join(_JOINERS) + "‘“”„«»¿¡×€…•"
_SIGNS = set("²³®©™½¼¾£§±")
_CODE_FENCE = re.compile(r"\s*```\w*[ \t]*(\n.*\n)```\s*", re.DOTALL)


def source_of(given: Readable, keyword: str = "") -> Source:
    """A path as it is. An open file is read from its position to its end, and stays open."""
    if isinstance(given, str | os.PathLike):
        return given
    purpose = f" for {keyword}=" if keyword else ""
    if (pandas := sys.modules.get("pandas")) and isinstance(given, pandas.DataFrame):
        return InMemory(given, f"the DataFrame{purpose}")
    if not callable(getattr(given, "read", None)):
        raise InputError(
            f"a path is needed{purpose}, an open file or a pandas DataFrame, "
            f"not a value of type {type(given).__name__}"
        )
    names = (getattr(given, attribute, None) for attribute in ("filename", "name"))  # Of uploads.
    name, label = next((n for n in names if isinstance(n, str)), ""), f"the open file{purpose}"
    with naming(name or label):
        return InMemory(_rest_of(given), label, name)


def _rest_of(file: Any) -> bytes:
    """Text gets UTF-8's byte-order mark, which wins over any code page that is named."""
    if inspect.iscoroutinefunction(file.read):
        raise InputError("it is asynchronous; give its bytes as io.BytesIO(await file.read())")
    data = bytearray()
    try:
        while chunk := file.read(_CHUNK_BYTES):
            if isinstance(chunk, str):
                chunk = (chunk if data else "\ufeff" + chunk).encode("utf-8", "surrogateescape")
            data += chunk
            if len(data) > MAX_FILE_BYTES:
                break
    except UnicodeError as error:
        raise InputError(f"it is no text in {error.args[0]}; open it in the mode 'rb'") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read ({type(error).__name__}: {error})") from None
    if len(data) > MAX_FILE_BYTES:
        raise _too_large()
    if not data:
        raise InputError("the file is empty, or at its end; seek(0) goes back to its start")
    return bytes(data)


def name_of(path: Source) -> PurePath:
    """For the stem and the suffix, which are empty if there is no name."""
    return PurePath(path.name if isinstance(path, InMemory) else path)


def is_same(one: Source, other: Source | None) -> bool:
    """Whether both are one file."""
    if isinstance(one, InMemory) or not isinstance(other, str | os.PathLike):
        return one is other
    return os.path.realpath(one) == os.path.realpath(other)


def naming(path: Source) -> AbstractContextManager[None]:
    """Put the file's name in front of each fault that is found inside."""
    return faults.within(_shown(path))


def warn(path: Source, message: str) -> None:
    """Warn of something in a file that is possible, but more likely a mistake."""
    warnings.warn(f"{_shown(path)}: {message}", UserWarning, stacklevel=2)


def _shown(path: Source) -> str:
    name = str(path)
    return name if name.isprintable() else repr(name)


def read_bytes(path: Source) -> bytes:
    """All of a file or a pipe."""
    return b"".join(chunks(path))


def size(path: Source) -> int:
    """The bytes in a file; 0 for a pipe, or if reading it will fail."""
    if isinstance(path, InMemory):
        return len(path.content) if isinstance(path.content, bytes) else 0
    try:
        return os.stat(os.fspath(path)).st_size
    except (OSError, TypeError, ValueError):
        return 0


def chunks(path: Source) -> Generator[bytes, None, None]:
    """A file or a pipe, a megabyte at a time."""
    if isinstance(path, InMemory):
        data = path.content
        yield from (data[at : at + _CHUNK_BYTES] for at in range(0, len(data), _CHUNK_BYTES))
        return
    require_path(path)
    try:
        with open(path, "rb") as file:
            status = os.fstat(file.fileno())
            if stat.S_ISCHR(status.st_mode):
                raise OSError(0, "it is a device")
            total = 0
            while chunk := file.read(_CHUNK_BYTES):
                total += len(chunk)
                if max(total, status.st_size) > MAX_FILE_BYTES:
                    break
                yield chunk
            else:
                return
    except FileNotFoundError:
        raise InputError("no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    raise _too_large()


def _too_large() -> TooLargeError:
    return TooLargeError(f"the file is larger than the limit of {MAX_FILE_BYTES // 10**9} GB")


def decode(data: bytes, *, lossy: bool = False, encoding: str | None = None) -> str:
    r"""Text that is not blank, with "\n" for every line end and its accents composed (NFC).

    Unicode and the Western code page are recognised. Other code pages cannot be told apart in a
    few names, not even by a statistical detector. They are refused, or with `lossy` each of
    their bytes becomes `UNREADABLE`, for a caller who may not need those parts.

    `encoding` names the code page instead. Only a byte-order mark of Unicode wins over it.
    """
    text = _characters(data, lossy) if encoding is None else _named_characters(data, encoding)
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        if re.search("[\x01-\x08]", text[:4096]):
            raise InputError("the file holds binary data, not text")
        text = re.sub("\0+", " ", text)  # Fixed-width exports pad with them.
    if not text or text.isspace():
        raise InputError("the file is empty")
    if fenced := _CODE_FENCE.fullmatch(text):
        text = fenced[1]
    return unicodedata.normalize("NFC", text)


def is_unicode(data: bytes) -> bool:
    """Whether `data` is sound text in UTF-8, UTF-16 or UTF-32."""
    try:
        data.decode(_unicode_encoding(data))
    except UnicodeDecodeError:
        return False
    return True


def check_encoding(encoding: str) -> None:
    """Raise InputError unless Python knows an encoding of text by this name."""
    try:
        "a".encode(encoding)
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"the encoding {encoding!r} is unknown; usual ones are cp1250, cp1251, gbk, big5, "
            "shift_jis and cp949"
        ) from None


def glimpse(start: bytes) -> str:
    """The first bytes of a file as text that is good enough to find keywords in."""
    return start.decode(_unicode_encoding(start), "replace").lstrip("\ufeff").replace("\r", "\n")


def quote(text: str) -> str:
    """A piece of a file as a message shows it: short, and on one line."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def enumerated(names: Sequence[str], most: int = 3) -> str:
    """Such as "'a'", "'a' and 'b'" or "'a', 'b', 'c' and 2 more"."""
    *others, last = [
        *map(quote, names[:most]),
        *[f"{len(names) - most} more"] * (len(names) > most),
    ]
    return f"{', '.join(others)} and {last}" if others else last


def _named_characters(data: bytes, encoding: str) -> str:
    check_encoding(encoding)
    if data.startswith((codecs.BOM_UTF8, *(mark for marks, _ in _MARKS for mark in marks))):
        return _characters(data, lossy=False)
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"line {line} is not in the encoding {encoding!r}") from None


def _characters(data: bytes, lossy: bool) -> str:
    encoding = _unicode_encoding(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"the {encoding.upper()} text is damaged or cut off") from None
    text = data.decode("utf-8", "surrogateescape")
    foreign = next((run for run in _STRAY_BYTES.finditer(text) if not _is_western(run)), None)
    if foreign is None:
        return _STRAY_BYTES.sub(_as_western, text)
    if lossy:
        return data.removeprefix(codecs.BOM_UTF8).decode("ascii", "replace")
    line = text.count("\n", 0, foreign.start()) + 1
    raise InputError(f"line {line} {UNKNOWN_ENCODING}")


def _unicode_encoding(data: bytes) -> str:
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return encoding
    # Without a mark, UTF-16 shows by the zero byte of each digit and Latin letter.
    even, odd = data[:400:2], data[1:400:2]
    for high, low, encoding in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if 2 * high.count(0) > len(high) > 8 * low.count(0):
            return encoding
    return "utf-8"


def _as_western(run: re.Match[str]) -> str:
    return run[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _is_western(run: re.Match[str]) -> bool:
    """Western text has a few accents within Latin words.

    Other code pages, read as the Western one, give whole words of accents, or put capitals and
    signs in the middle of words.
    """
    before = run.string[max(0, run.start() - 1) : run.start()]
    after = run.string[run.end() : run.end() + 1]
    shown = _as_western(run)
    letters = shown.strip(_PUNCTUATION)
    if not letters:
        return shown in _JOINERS or not (before.isalpha() and after.isalpha())
    if letters in _SIGNS:
        return not after.isalpha()
    in_word = len(letters) == 1 or before.isalpha() or after.isalpha()
    capital_within = before.islower() and shown[0].isupper()
    return _ACCENTS.fullmatch(letters) is not None and in_word and not capital_within
