"""Numbers in the text of a plan, with the precision at which they are printed."""

import math
import re

from vrtg.io.plans.stored import Printed
from vrtg.io.text import quote
from vrtg.model.errors import InputError

_NUMBER = re.compile(r"[+-]?(?=[.,]?[0-9])([0-9]*)(?:[.,]([0-9]*))?(?:[eE]([+-]?[0-9]{1,3}))?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


def exactly(value: float) -> str:
    """The shortest text that reads back as `value`."""
    return repr(float(value)).removesuffix(".0")


def printed(text: str, what: str, *, decimal_comma: bool = False) -> Printed:
    """A finite number, give or take half of its last digit."""
    match = _NUMBER.fullmatch(text)
    if not match or not math.isfinite(value := float(text.replace(",", "."))):
        raise InputError(f"{what} is {quote(text)}, not a plain number")
    if _THOUSANDS_OR_DECIMALS.fullmatch(text) and not decimal_comma:
        raise InputError(
            f"{what} is {quote(text)}, whose comma may mark decimals or thousands; "
            f"write {text.replace(',', '.')} or {text.replace(',', '')}"
        )
    decimals = match[2] or ""
    last_place = int(match[3] or 0) - len(decimals)
    if len((match[1] + decimals).lstrip("0")) < 6:
        last_place = min(last_place, 0)  # C prints six digits, but 1e3 is no license to be 500 off.
    return Printed(value, float(f"0.5e{last_place}"))
