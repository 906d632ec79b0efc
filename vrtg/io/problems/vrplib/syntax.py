"""A VRPLIB file as blocks: each is a keyword that we read, with the text and numbers behind it."""

import difflib
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vrtg.io.options import RoundingOption
from vrtg.io.text import quote
from vrtg.model.arrays import Floats, real_number
from vrtg.model.errors import InputError, UnsupportedError

#: Each keyword that we read, with its other spellings. COMMENT stands for all that only describe.
_KEYWORDS = {
    "NAME": "",
    "TYPE": "PROBLEM_TYPE",
    "COMMENT": "COMMENTS AUTHOR SOURCE DATE BEST_KNOWN OPTIMAL_VALUE OPTIMUM DISPLAY_DATA_TYPE "
    "NODE_COORD_TYPE NODE_COORDS_TYPE",
    "DIMENSION": "DIMENSIONS",
    "CAPACITY": "VEHICLE_CAPACITY",
    "VEHICLES": "NUM_VEHICLES MAX_VEHICLES NUMBER_OF_VEHICLES TRUCKS",
    "DISTANCE": "MAX_DISTANCE MAX_LENGTH",
    "SERVICE_TIME": "",
    "EDGE_WEIGHT_TYPE": "",
    "EDGE_WEIGHT_FORMAT": "",
    "NODE_COORD_SECTION": "NODE_COORDS_SECTION NODE_COORDINATES_SECTION",
    "DISPLAY_DATA_SECTION": "",
    "EDGE_WEIGHT_SECTION": "EDGE_WEIGHTS_SECTION",
    "DEMAND_SECTION": "DEMANDS_SECTION",
    "SERVICE_TIME_SECTION": "SERVICE_TIMES_SECTION",
    "DEPOT_SECTION": "DEPOTS_SECTION DEPOT",
    "EOF": "",
    "VEHICLES_MAX_DURATION": "",
}
#: Any of these makes a problem more than a CVRP.
GENERAL_KEYWORDS = {
    "TIME_WINDOW_SECTION": "TIME_WINDOWS_SECTION",
    "RELEASE_TIME_SECTION": "RELEASE_TIMES_SECTION",
    "PRIZE_SECTION": "PRIZES_SECTION",
    "BACKHAUL_SECTION": "",
    "MUTUALLY_EXCLUSIVE_GROUP_SECTION": "",
    "CAPACITY_SECTION": "",
    "VEHICLES_FIXED_COST": "",
    "VEHICLES_FIXED_COST_SECTION": "",
    "VEHICLES_UNIT_DISTANCE_COST": "",
    "VEHICLES_UNIT_DISTANCE_COST_SECTION": "",
    "VEHICLES_MAX_DISTANCE": "",
    "VEHICLES_MAX_DISTANCE_SECTION": "",
    "VEHICLES_MAX_DURATION_SECTION": "",
    "VEHICLES_DEPOT_SECTION": "",
    "VEHICLES_RELOAD_DEPOT_SECTION": "",
    "VEHICLES_ALLOWED_CLIENTS_SECTION": "",
}


class ProblemType(NamedTuple):
    """What a TYPE says beyond the sections."""

    #: What EUC_2D means in the published instances of this type.
    rounding: RoundingOption = "nearest"
    #: The sections without which the file is not whole.
    sections: tuple[str, ...] = ()


_WINDOWS = "TIME_WINDOW_SECTION"
TOUR_TYPES = ("TSP", "ATSP")
SPLIT_TYPES = ("SDVRP", "SDCVRP")
TYPES = {
    **dict.fromkeys([*TOUR_TYPES, *SPLIT_TYPES], ProblemType()),
    **dict.fromkeys(["CVRP", "VRP", "ACVRP", "DCVRP", "DVRP", "ADCVRP"], ProblemType()),
    **dict.fromkeys(["VRPTW", "CVRPTW"], ProblemType("tenths", (_WINDOWS,))),
    "HFVRP": ProblemType("exact", ("CAPACITY_SECTION",)),
    "MDVRP": ProblemType("exact", ("VEHICLES_DEPOT_SECTION",)),
    "MDVRPTW": ProblemType("exact", (_WINDOWS, "VEHICLES_DEPOT_SECTION")),
    "SDVRPTW": ProblemType("exact", (_WINDOWS, "VEHICLES_ALLOWED_CLIENTS_SECTION")),
    "PCVRPTW": ProblemType("tenths", (_WINDOWS, "PRIZE_SECTION")),
    "MTVRPTWR": ProblemType(
        "tenths", (_WINDOWS, "RELEASE_TIME_SECTION", "VEHICLES_RELOAD_DEPOT_SECTION")
    ),
    "VRPB": ProblemType("nearest", ("BACKHAUL_SECTION",)),
    "GVRP": ProblemType("nearest", ("MUTUALLY_EXCLUSIVE_GROUP_SECTION",)),
}


def bare(word: str) -> str:
    """A word without what its spellings differ in: letter case, spaces and punctuation."""
    return re.sub("[^A-Z0-9]", "", word.upper())


_SPELLINGS = {
    bare(spelling): keyword
    for keyword, others in (_KEYWORDS | GENERAL_KEYWORDS).items()
    for spelling in (keyword, *others.split())
}


def keyword_of(word: str) -> str | None:
    """The keyword that `word` spells, if we read it."""
    return _SPELLINGS.get(bare(word))


def problem_type(value: str, line: int) -> str:
    """The type that the value of TYPE names; a remark in brackets may follow it."""
    word = value.partition("(")[0].strip()
    if bare(word) not in TYPES:
        raise refusal(word, "type", line)
    return bare(word)


def refusal(word: str, kind: str, line: int) -> InputError:
    """The error for a keyword or a type that we do not read."""
    near = [] if kind == "type" else difflib.get_close_matches(bare(word), _SPELLINGS, 1, 0.85)
    hint = f"; did you mean {_SPELLINGS[near[0]]}?" if near else ""
    return UnsupportedError(
        f"line {line}: the {kind} {quote(word)} is unknown or not supported{hint}"
    )


_SIGNATURE = re.compile(
    r"^[ \t]*(DIMENSION[ \t:=]+\d+[ \t]*$|EDGE.?WEIGHT.?TYPE\b|(NODE.?COORD|DEMAND).?SECTION\b)",
    re.MULTILINE | re.IGNORECASE,
)
_WORDY_LINE = re.compile(r"\n[^\S\n]*+(?!(?i:nan|inf|infinity)\b)([A-Za-z].*)")
_REMARK = re.compile(r"^[ \t]*#.*", re.MULTILINE)
_WORD = re.compile(r"[A-Za-z_-]+")
_NUMBER = re.compile(r"[+-]?((\d++\.?\d*+|\.\d++)(e[+-]?\d++)?|nan|inf|infinity)", re.I | re.ASCII)
_PIECE = re.compile(r"\S.{0,500000}\S*", re.DOTALL)  # As much as numpy parses at once.


@dataclass(frozen=True)
class Block:
    """A keyword, the line that it stands on, and all text from it to the next keyword."""

    keyword: str
    line: int
    text: str

    @property
    def value(self) -> str:
        """The value of a header."""
        return self.text.strip().strip("\"'")

    def fault(self, cause: str, line: int | None = None) -> InputError:
        """An error at the keyword's line, or at `line`."""
        return InputError(f"line {line or self.line}: {cause}")

    def lines(self) -> Iterator[tuple[int, list[str]]]:
        """The number and the words of each line that is not blank. Slow, for finding faults."""
        for line, content in enumerate(self.text.split("\n"), self.line):
            if words := content.split():
                yield line, words

    def line_of(self, entry: int) -> int:
        """The line of the number at position `entry`."""
        for line, words in self.lines():
            if (entry := entry - len(words)) < 0:
                return line
        return self.line

    def number(self) -> float:
        """The value of a header that holds one number."""
        if not _NUMBER.fullmatch(self.value):
            raise self.fault(f"{self.keyword} must be one number, not {quote(self.value)}")
        return float(self.value)

    def amount(self) -> float | None:
        """The number of a header, from 0 on. None for a limit that is infinite."""
        if self.number() == math.inf and re.search("MAX|^DISTANCE", self.keyword):
            return None
        what = f"line {self.line}: {self.keyword}"
        return real_number(self.number(), what, zero=self.keyword != "CAPACITY")

    def numbers(self) -> Floats:
        """All numbers of a section, however they are spread over lines."""
        pieces = (piece[0].replace("\n", " ") for piece in _PIECE.finditer(self.text))
        return np.concatenate([[], *(self._parse([piece])[0] for piece in pieces)])

    def rows(self, widths: tuple[int, ...]) -> Floats:
        """The lines of a section, which all hold the same count of numbers, one of `widths`."""
        if not self.text.strip():
            raise self.fault(f"{self.keyword} is empty; the file may be cut off")
        try:
            rows = self._parse(self.text.split("\n"))
            if rows.shape[1] in widths:
                return rows
        except _RaggedError:
            pass
        for line, words in self.lines():
            if len(words) not in widths:
                raise self.fault(
                    f"each line of {self.keyword} needs {widths[0]} numbers, but this one has "
                    f"{len(words)}{'; the file may be cut off' * (len(words) < widths[0])}",
                    line,
                )
            widths = (len(words),)
        raise self.fault(f"{self.keyword} cannot be read as rows of numbers")

    def _parse(self, lines: list[str]) -> Floats:
        try:
            return np.loadtxt(lines, comments=None, ndmin=2)
        except ValueError:
            for line, words in self.lines():
                for word in words:
                    if not _NUMBER.fullmatch(word):
                        cause = f"{quote(word)} in {self.keyword} is not a number"
                        raise self.fault(cause, line) from None
            raise _RaggedError(f"line {self.line}: {self.keyword} has uneven lines") from None


class _RaggedError(InputError):
    """All words are numbers, but the lines differ in length."""


def looks_like_vrplib(text: str) -> bool:
    """Whether the start of a text has a line that only VRPLIB has."""
    return _SIGNATURE.search(text, 0, 1 << 14) is not None


def split_blocks(text: str) -> dict[str, Block]:
    """The blocks of a file by keyword, in the file's order. Unknown keywords are refused."""
    blocks: dict[str, Block] = {}
    for block in _blocks("\n" + (_REMARK.sub("", text) if "#" in text else text)):
        if block.keyword == "COMMENT":
            continue
        if "EOF" in blocks and block.keyword != "EOF":
            raise block.fault(f"{block.keyword} stands behind EOF")
        if block.keyword == "TYPE":  # At once, since it tells best what a file asks for.
            block = Block("TYPE", block.line, problem_type(block.value, block.line))
        first = blocks.setdefault(block.keyword, block)
        if first is not block and first.value != block.value:
            raise block.fault(f"{block.keyword} was already given in line {first.line}")
    return blocks


def _blocks(text: str) -> Iterator[Block]:
    keyword, line, start = "", 0, 0
    for match in _WORDY_LINE.finditer(text):
        content = text[start : match.start()]
        yield _block(keyword, line, content)
        line += content.count("\n") + 1
        found, length = _keyword(match[1])
        if found is None:
            raise _stray_line(match[1], keyword, line, cut_off=match.end() == len(text))
        keyword, start = found, match.start(1) + length
    yield _block(keyword, line, text[start:])


def _block(keyword: str, line: int, content: str) -> Block:
    block = Block(keyword or "COMMENT", line, content)
    if not keyword.endswith("_SECTION") and content.partition("\n")[2].strip():
        stray = next((number, words) for number, words in block.lines() if number > line)
        # A header may have its value on the next line, but nothing beyond its value.
        if not keyword or keyword == "EOF" or len(list(block.lines())) > 1:
            raise block.fault(f"{quote(' '.join(stray[1]))} belongs to no section", stray[0])
    return block


def _keyword(line: str) -> tuple[str | None, int]:
    """The keyword that a line begins with, and where its value starts."""
    colon = re.match(r"([^:=]*)[:=]", line)
    if colon and (keyword := keyword_of(colon[1])):
        return keyword, colon.end()
    # Without a colon, the keyword is the longest run of first words that spells one.
    ends = [word.end() for word in _WORD.finditer(line, 0, 40)]
    for end in reversed(ends):
        if (keyword := keyword_of(line[:end])) and not line[end : end + 1].strip():
            # "DISTANCE UNIT : km" is another keyword, but "COMMENT best: 784" is a comment.
            return (keyword if not colon or keyword == "COMMENT" else None), end
    return None, 0


def _stray_line(content: str, previous: str, line: int, *, cut_off: bool) -> InputError:
    if cut_off and _WORD.fullmatch(content):
        return InputError(f"line {line}: the file is cut off within {quote(content)}")
    word = re.split("[:=]", content)[0].strip()
    if previous.endswith("_SECTION") and word == content.strip() and re.search(r"\s[-\d]", word):
        return InputError(f"line {line}: {quote(word.split()[0])} in {previous} is not a number")
    return refusal(word, "keyword", line)
