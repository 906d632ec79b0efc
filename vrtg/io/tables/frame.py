"""A pandas DataFrame as a sheet: each value becomes the text that a workbook's cell would give.

Only a caller who has a DataFrame gets here, so pandas is installed.
"""

import datetime
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from vrtg.io.tables.sheet import Row, Sheet, StoredNumber, StoredTime
from vrtg.model.errors import InputError

_MINUTE = pd.Timedelta(minutes=1)


def frame_sheet(frame: pd.DataFrame, *, matrix: bool) -> Sheet:
    """The index comes first if it says anything. In a `matrix`, timedeltas become minutes."""
    if frame.columns.empty:
        raise InputError("it has no columns")
    header = [_header(label) for label in frame.columns]
    columns = [column for _, column in frame.items()]
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    levels = [level for level in levels if _is_column(level, header, columns, matrix=matrix)]
    header, columns = [*(_header(level.name) for level in levels), *header], [*levels, *columns]
    is_bare = matrix and not levels and _is_default(frame.columns)
    timed = frozenset(at for at, column in enumerate(columns) if matrix and _has_timedeltas(column))
    writers = [_minutes if at in timed else _writer(column) for at, column in enumerate(columns)]
    for at in range(len(levels), len(columns)) if matrix else ():
        writers[at] = _cost if columns[at].dtype == np.float64 else writers[at]

    def rows() -> Iterator[Row]:
        yield from () if is_bare else [(-1, tuple(header))]
        cells = zip(*map(map, writers, map(_values, columns)), strict=True)
        yield from (row for row in enumerate(cells) if any(map(str.strip, row[1])))

    labels = [_header(label) for label in frame.index]
    are_ids = all(labels) and len(set(labels)) == len(labels)
    return Sheet(rows, labels=dict(enumerate(labels)) if are_ids else {}, in_minutes=timed)


def _is_default(labels: pd.Index) -> bool:
    """Whether they are pandas' own 0, 1, 2, …"""
    is_range = isinstance(labels, pd.RangeIndex) and labels.name is None
    return is_range and labels.equals(pd.RangeIndex(len(labels)))


def _is_column(level: pd.Index, header: list[str], columns: list[Any], *, matrix: bool) -> bool:
    """Whole numbers without a name are what filtering and sorting leave, or a matrix's ids."""
    if level.name is not None:
        return not any(own.name == level.name and level.equals(pd.Index(own)) for own in columns)
    if not matrix:
        return not pd.api.types.is_integer_dtype(level)
    names = list(map(_header, level))
    return not _is_default(level) or (names != header and sorted(names) == sorted(header))


def _header(label: Any) -> str:
    """The levels of a MultiIndex are the words of one header."""
    parts = label if isinstance(label, tuple) else [label]
    return " ".join(filter(None, map(_text, parts)))


def _values(column: Any) -> Iterable[Any]:
    """As Python's floats, those of 32 bits would show digits that nobody gave them."""
    return column.to_numpy() if column.dtype == np.float32 else column


def _has_timedeltas(column: Any) -> bool:
    kind = column.dtype.kind
    return kind == "m" or (kind == "O" and any(isinstance(v, datetime.timedelta) for v in column))


def _minutes(value: Any) -> str:
    return _text(value / _MINUTE if isinstance(value, datetime.timedelta) else value)


def _writer(column: Any) -> Callable[[Any], str]:
    """pandas has no type for dates, so a column of nothing but midnights holds those."""
    if column.dtype.kind not in "MO":
        return _text
    moments = (v for v in column if isinstance(v, datetime.datetime) and v is not pd.NaT)
    return partial(_text, as_date=all(moment.time() == datetime.time() for moment in moments))


def _text(value: Any, *, as_date: bool = False) -> str:
    if isinstance(value, float | np.floating | Decimal):
        return _number(float(value if isinstance(value, float) else str(value)))
    if isinstance(value, str):
        return unicodedata.normalize("NFC", re.sub("\r\n?", "\n", value).replace("\0", " "))
    if isinstance(value, list | tuple | set | frozenset | np.ndarray):
        texts = map(_text, value)
        return ", ".join(sorted(texts) if isinstance(value, set | frozenset) else texts)
    if pd.isna(value) is True:
        return ""
    if isinstance(value, pd.Interval):
        return f"{_text(value.left)} to {_text(value.right)}"
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return StoredTime(_length(round(pd.Timedelta(value).total_seconds())))
    if isinstance(value, datetime.datetime | np.datetime64):
        moment = pd.Timestamp(value)
        return StoredTime(moment.date() if as_date else moment.isoformat(" ", "seconds"))
    return str(value)


def _number(value: float) -> str:
    """A missing value makes floats of a column of whole numbers, which may be ids."""
    if not math.isfinite(value):
        return "" if math.isnan(value) else str(value)
    return str(int(value)) if value.is_integer() and abs(value) < 1e16 else StoredNumber(value)


def _cost(value: float) -> str:
    """The same, faster. With an exponent, plain text leaves no doubt about the decimal point."""
    return f"{value:.16e}" if value % 1 > 0 else _number(value)


def _length(seconds: int) -> str:
    minutes, rest = divmod(abs(seconds), 60)
    return f"{'-' * (seconds < 0)}{minutes // 60:02}:{minutes % 60:02}:{rest:02}"
