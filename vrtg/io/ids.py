"""Ids as files hold them. Whole numbers stay numbers; any other id is known by its text."""

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Iterable
from typing import TypeAlias

from vrtg.io.text import quote
from vrtg.model.errors import InputError

StoredId: TypeAlias = int | str

_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,17}")
#: A spreadsheet would run such a cell. A leading apostrophe keeps it text.
_FORMULA = re.compile(r"'*[=+\-@]")
#: Where a spreadsheet that splits at another separator would begin such a cell, quotes or not.
#: A tab or a line break never stands in a cell as it is.
_INNER_FORMULA = re.compile(r'([;|][ "]*)([=+\-@])')


def stored(name: Hashable) -> StoredId:
    """An id as JSON holds it."""
    return name if type(name) is int else str(name)


def check_distinct(ids: Iterable[Hashable], what: str = "ids") -> None:
    """Refuse ids such as 1 and "1", which no file could tell apart."""
    text, count = Counter(map(str, ids)).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} {what} would all be written as {quote(text)}")


def as_cell(name: Hashable) -> str:
    """An id as one cell of a table: a JSON string if a reader would trim or change it."""
    text = str(name)
    intact = text.isprintable() and unicodedata.is_normalized("NFC", text)
    if intact and text and text == text.strip() and not text.startswith('"'):
        return text
    return json.dumps(text, ensure_ascii=not intact)


def as_word(name: Hashable) -> str:
    """An id as one word in a line of them: a JSON string if it holds a separator too."""
    text = str(name)
    if as_cell(text) == text and re.search(r'[\s,;:#"]', text):
        return json.dumps(text, ensure_ascii=False)
    return as_cell(text)


def from_text(text: str) -> StoredId:
    """The inverse of `as_cell` and `as_word`."""
    if not text.startswith('"'):
        return int(text) if _WHOLE_NUMBER.fullmatch(text) else text
    try:
        return str(json.loads(text))
    except ValueError:
        raise InputError(f"the quoted id {quote(text)} is not a JSON string") from None


def guarded(name: Hashable) -> str:
    """A text as a cell of a CSV file that no spreadsheet runs as a formula."""
    cell = as_cell(name)
    if _INNER_FORMULA.search(cell):
        quoted = cell if cell.startswith('"') else json.dumps(cell, ensure_ascii=False)
        return _INNER_FORMULA.sub(lambda found: f"{found[1]}\\u{ord(found[2]):04x}", quoted)
    return f"'{cell}" if _FORMULA.match(cell) else cell


def unguarded(cell: str) -> StoredId:
    """The inverse of `guarded`."""
    return from_text(cell.removeprefix("'") if _FORMULA.match(cell) else cell)
