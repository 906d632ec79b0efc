"""The ways in which one address is written, brought to the same words.

libpostal does this for more languages, but is a C library with gigabytes of data and no wheel.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import NamedTuple


def _lists(entries: str) -> dict[str, list[str]]:
    return {key: texts.split("/") for key, texts in re.findall(r"(\w+)=(\S+)", entries)}


#: What each abbreviation may stand for. A word always stands for itself too.
_ABBREVIATIONS = _lists(
    # English
    "st=street/saint/sankt/sint rd=road ave=avenue av=avenue/avenida blvd=boulevard ln=lane "
    "dr=drive/doctor/doktor/docteur ct=court pl=place/platz/plaza/plac sq=square hwy=highway "
    "ter=terrace terr=terrace cres=crescent cl=close pkwy=parkway cir=circle gdns=gardens "
    "mt=mount ft=fort gt=great n=north s=south/san/sao e=east w=west ne=northeast "
    "nw=northwest se=southeast sw=southwest first=1st second=2nd third=3rd fourth=4th "
    "fifth=5th sixth=6th seventh=7th eighth=8th ninth=9th tenth=10th "
    # French, Spanish, Portuguese and Italian
    "r=rue/rua bd=boulevard bld=boulevard boul=boulevard ch=chemin imp=impasse all=allee "
    "rte=route fg=faubourg ste=sainte gal=general gen=general c=calle/carrer avda=avenida "
    "pza=plaza ctra=carretera pso=paseo sta=santa trav=travessa pca=praca v=via/van/von "
    "vle=viale pzza=piazza cso=corso "
    # German, Dutch, Polish, Finnish and Swedish
    "str=strasse/straat/street prof=professor gr=grosse/grosser kl=kleine/kleiner ul=ulica "
    "burg=burgemeester al=aleja/alameda "
    "pohj=pohjoinen/pohjois et=etelainen/etela it=itainen/ita lant=lantinen lans=lansi"
)
#: The same for the end of a compound, as in "Hauptstr." and "Mikonk.".
_ENDINGS = {
    "str": ("strasse", "straat"),
    "pl": ("platz", "plein", "plads"),
    "ln": ("laan",),
    "kj": ("kuja",),
    "vn": ("veien",),
    "gt": ("gate", "gata"),
    "k": ("katu",),
    "t": ("tie",),
    "g": ("gatan", "gasse", "gade"),
    "v": ("vagen", "vej"),
    "w": ("weg",),
}
#: Without a full stop, one letter is an ending only in a word this long: "Berg" is no "Bergasse".
_LONG_WORD = 6
_MOST_SPELLINGS = 64

_LETTERS = str.maketrans(
    {"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "þ": "th"}
    | dict.fromkeys("–—‐‑−", "-")
    | dict.fromkeys("'’´`")
)
_DIGRAPHS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})
_WORD = re.compile(r"(\d+(?:[-/]\d+)*|[^\W\d_]+)(\.?)")
_FLOOR = "floor|fl|krs|kerros|etage|og|stock|piso|andar|tr"
_FLAT = "apt|apartment|appt?|flat|unit|suite|ste|room|whg|wohnung|top|as|asunto|bst|lgh"
#: Each pattern gives way to its text, in this order.
_TIDYING = [
    (re.compile(pattern), text)
    for pattern, text in (
        (r"\s*[;|\n()]\s*", ","),
        (r"\s+", " "),
        (r"(?<=\d) ?([-/]) ?(?=\d)", r"\1"),
        (r"(?<=\d) ?, ?(?=[a-z]( ?\d{1,3})? ?(,|$))", " "),  # "5, b"
        (r"(?<=\d)( ?[a-z]) (as|bst)\.? ?(?=\d)", r"\1 "),  # "5 B as. 12"
        (rf"(, ?\d+|\b\d+(\.|st|nd|rd|th|er|e|eme)) ?({_FLOOR})\b", ","),
        (rf"\b({_FLOOR}|{_FLAT})\b\.? ?#?\d{{1,4}}[a-z]?\b", ","),
        (r"(?<=\d)([^#]*)# ?\w+", r"\1,"),
        (r"\b(no|nr|nro|num|n°)\.? ?(?=\d)", " "),
    )
]
_NUMBER = re.compile(r"\d+ ?[a-z]{0,3}([-/]\d+)?")
#: As words: digits, as in most countries, or those of Britain and Canada.
POSTCODE = re.compile(
    r"\b(\d{4,6}|\d{3} \d\d|\d{2,5}-\d{3,4}|[a-z]{1,2} \d\d? ([a-z] )?\d [a-z]{2}"
    r"|[a-z] \d [a-z] \d [a-z] \d)\b"
)
#: By the code of a country, its names at home and in English.
COUNTRIES = _lists(
    "at=austria/osterreich au=australia be=belgium/belgie/belgique br=brazil/brasil ca=canada "
    "ch=switzerland/schweiz/suisse/svizzera cz=czechia/cesko de=germany/deutschland/d "
    "dk=denmark/danmark ee=estonia/eesti es=spain/espana fi=finland/suomi fr=france "
    "gb=unitedkingdom/uk/england/scotland/wales ie=ireland it=italy/italia lu=luxembourg "
    "mc=monaco mx=mexico nl=netherlands/nederland no=norway/norge nz=newzealand "
    "pl=poland/polska pt=portugal se=sweden/sverige us=unitedstates/usa"
)


class Word(NamedTuple):
    """Letters or digits, in lower case and without accents."""

    text: str
    #: Counts the commas before it.
    part: int = 0
    has_full_stop: bool = False


def words_of(address: str) -> list[Word]:
    """Without floors and flats, which no map has.

    >>> [word.text for word in words_of("Flat 2, Töölönk. No. 3 – 5a")]
    ['toolonk', '3-5', 'a']
    """
    text = _plain(address)
    for pattern, replacement in _TIDYING:
        text = pattern.sub(replacement, text)
    return _split(text)


def joined(words: Sequence[Word]) -> str:
    """One text, whatever spaces and hyphens stood between the letters."""
    return _joined([word.text for word in words])


def spellings(words: Sequence[Word]) -> Iterator[str]:
    """The same, with the abbreviations written out in each way.

    >>> [*spellings(words_of("Haupt-Str."))][:2]
    ['hauptstr', 'hauptstrasse']
    """
    return map(_joined, islice(product(*map(_meanings, words)), _MOST_SPELLINGS))


def name_keys(name: str) -> set[str]:
    """The `spellings` of a name on the map, also with "ue" for "ü"."""
    forms = {name, unicodedata.normalize("NFC", name).casefold().translate(_DIGRAPHS)}
    return {key for form in forms for key in spellings(_split(_plain(form))) if key}


def number_keys(number: str) -> set[str]:
    """The house numbers in a tag.

    >>> sorted(number_keys("5;7 B")), number_keys("8, 2nd floor")
    (['5', '7b'], {'8'})
    """
    parts = [part.strip() for part in re.split("[;,]", _plain(number))]
    is_list = all(map(_NUMBER.fullmatch, parts))
    return {joined(words_of(part)) for part in (parts if is_list else parts[:1])}


def postcode_key(postcode: str) -> str:
    """Spreadsheets drop the zeros in front.

    >>> postcode_key("00100"), postcode_key("SW1A 2AA")
    ('100', 'sw1a2aa')
    """
    return re.sub(r"\W", "", postcode.casefold()).lstrip("0")


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_LETTERS))
    return re.sub("[\u0300-\u036f]", "", letters)


def _split(text: str) -> list[Word]:
    parts = enumerate(map(_WORD.findall, text.split(",")))
    return [Word(word, part, bool(stop)) for part, found in parts for word, stop in found]


def _joined(texts: Sequence[str]) -> str:
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(texts))


def _meanings(word: Word) -> list[str]:
    meanings = [word.text, *_ABBREVIATIONS.get(word.text, ())]
    for size in 3, 2, 1:
        if size > 1 or word.has_full_stop or len(word.text) >= _LONG_WORD:
            stem, ending = word.text[:-size], word.text[-size:]
            meanings += (stem + whole for whole in _ENDINGS.get(ending, ()))
    return list(dict.fromkeys(meanings))
