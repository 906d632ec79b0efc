"""A workbook's numbers and times as their formats show them. openpyxl gives only the values."""

import datetime
import re

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].')
_FIXED = re.compile(r"([^0#?]*)(#,##0|#*0)(?:\.(0+))?([^0#?]*)")
_DIGIT = re.compile("[0#]")


def shown_time(value: datetime.date | datetime.time | datetime.timedelta, form: str) -> str:
    """Dates as in ISO 8601 whatever the format, since many formats follow the reader's country."""
    if isinstance(value, datetime.timedelta):
        return _clock(value.total_seconds())
    if isinstance(value, datetime.time):
        return _clock(_seconds(value))
    if not isinstance(value, datetime.datetime):
        return value.isoformat()
    if not _seconds(value.time()) and "h" not in _LITERAL.sub("", form).lower():
        return value.date().isoformat()
    return f"{value.date().isoformat()} {_clock(_seconds(value.time()))}"


def shown_number(value: float, form: str) -> str | None:
    """With fixed decimals, a sign such as % or €, or in a mask such as a phone number's.

    None for any other format.
    """
    if form == "General":
        return f"{value:.15g}"
    sections = form.split(";")
    section = sections[-1] if form.startswith("[<") else sections[0]
    mask = _LITERAL.sub(lambda it: "".join(filter(None, it.groups())), section)
    if match := _FIXED.fullmatch(mask):
        before, whole, decimals, after = match.groups("")
        share = value * 100 if "%" in mask else value
        return f"{before}{share:{',' * (',' in whole)}.{len(decimals)}f}{after}"
    if (
        value < 0
        or value % 1
        or not _DIGIT.search(mask)
        or re.search("[?eE,]|^[0#]*[.][0#]*$", mask)
    ):
        return None
    return _masked(str(int(value)), mask)


def _masked(digits: str, mask: str) -> str:
    """Digits fill the mask from the right, and its first place takes all that are left."""
    places = [it.start() for it in _DIGIT.finditer(mask)]
    signs = list(mask)
    for place in reversed(places):
        taken, digits = (digits, "") if place == places[0] else (digits[-1:], digits[:-1])
        signs[place] = taken or signs[place].strip("#")
    return "".join(signs)


def _seconds(time: datetime.time) -> float:
    return 3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")
