"""The input's other columns, as drivers get them: without costs and wages."""

import re
import unicodedata
from collections.abc import Hashable, Iterator
from functools import lru_cache

from vrtg.io.tables.headers import ADDRESS
from vrtg.model.instance import Instance
from vrtg.reports.display import Cell

#: What a stop costs or earns the firm. A price is not among these: the driver may collect it.
_COSTS = r"costs?|\w*kosten|couts?|cos?tes?|c[ou]stos?|wages?|\w*lohn|margins?|marge|profit|prize"
_WAGES = (
    rf"{_COSTS}|pay|paid|salary|salaire|salario|sueldo|gehalt|bonus|allowance|rates?|tariff?"
    r"|\w*satz|price|preis|prix|fees?|rent|lease|hourly|overtime|eur|euros?|usd|gbp|chf"
)
_PHONE = r"\w*phone|tel|telefon\w*|mobile?|movil|handy|cell|celular|portable|gsm|whatsapp"
_NUMBER = re.compile(r"\+?\(?\d[\d ()./-]*\d")


@lru_cache(maxsize=1024)
def _has(header: str, words: str) -> bool:
    """Whether one of `words` stands in `header`, in any case and with any accents."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub("[€$£]", " eur ", header))
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFD", spaced.lower()))
    return any(re.fullmatch(words, word) for word in re.findall(r"[^\W\d_]+", plain))


def stop_notes(instance: Instance, node: int | None) -> Iterator[tuple[str, Cell]]:
    """A cell under each header, which is empty without a node."""
    texts = instance.notes.of(None if node is None else instance.ids[node])
    for header, text in zip(instance.notes.headers, texts, strict=True):
        if not _has(header, _COSTS):
            # A column that only marks the depot tells a driver nothing.
            yield header, Cell("" if text.lower() == "depot" else text)


def vehicle_notes(instance: Instance, name: Hashable) -> list[str]:
    """Such as "Driver: Ann"."""
    notes = instance.notes.vehicles.get(name, ())
    return [note for note in notes if not _has(note.rpartition(": ")[0], _WAGES)]


def phone_numbers(header: str, text: str) -> Iterator[tuple[str, str]]:
    """`text` in parts, each with the number to dial, if it is one.

    >>> [*phone_numbers("Tel.", "+49 (0)30 12-34 / 0171/5550 (Jo)")]
    [('+49 (0)30 12-34', '+49301234'), (' / ', ''), ('0171/5550', '01715550'), (' (Jo)', '')]
    """
    is_phone, done = _has(header, _PHONE), 0
    # Between two long numbers, a slash or a dash parts them.
    for found in _NUMBER.finditer(re.sub(r"(?<=\d) [/-] (?=[+(0])", "|||", text)):
        number = re.sub(r"[^+\d]", "", found[0].replace("(0)", "") if "+" in found[0] else found[0])
        if (is_phone and len(number) >= 3) or (number[0] == "+" and len(number) > 8):
            yield from [(text[done : found.start()], "")] * (done < found.start())
            yield found[0], number
            done = found.end()
    yield from [(text[done:], "")] * (done < len(text))


def address(instance: Instance, node: int) -> str:
    """From all columns that hold a part of it."""
    cells = (cell for header, cell in stop_notes(instance, node) if _is_address(header))
    return ", ".join(cell.text for cell in cells if cell.text)


def _is_address(header: str) -> bool:
    return _has(header, ADDRESS) and not _has(header, "e?mail|web|ip|billing")
