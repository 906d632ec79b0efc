"""Ask a server for JSON, with further attempts, and more slowly once it says so.

Requests go to the one server that the user names. `http.client` follows no redirect and uses no
proxy, so nothing goes anywhere else.
"""

import http.client
import json
import re
import time
from contextlib import closing, suppress
from dataclasses import dataclass, field
from email.utils import mktime_tz, parsedate_tz
from typing import Any, ClassVar, NamedTuple
from urllib.parse import SplitResult, urlsplit

from vrtg.model.errors import InputError

#: The seconds to wait before the second attempt, and before the third and last.
PAUSES = (0.5, 2.0)
#: The seconds before each request to a server that has answered 429 once, twice, and so on.
_PACES = (0.0, 1.0, 2.0, 4.0, 8.0, 16.0)
#: The most seconds that a server may ask for with Retry-After.
_LONGEST_WAIT = 120.0
_MAX_BYTES = 1 << 27
_TOO_MANY_REQUESTS = 429
_PASSING = (408, _TOO_MANY_REQUESTS, 500, 502, 503, 504)


class Answer(NamedTuple):
    """What a server has said, unless another attempt may change it."""

    status: int
    #: Such as "answers HTTP 404 Not Found".
    words: str
    #: None unless it is JSON.
    content: Any


class _PassingError(InputError):
    """Another attempt may succeed, after `pause` seconds at least."""

    pause = 0.0


class _TooOftenError(_PassingError):
    """The server wants fewer requests."""


@dataclass
class JsonServer:
    """Raises InputError for a URL that cannot be a server's."""

    #: What messages call it.
    kind: ClassVar[str]

    url: str
    #: The seconds that one attempt may take.
    timeout: float
    #: An index of `_PACES`. It never falls.
    _pace: int = field(default=0, init=False)

    def __post_init__(self) -> None:
        self.parts()

    def says(self, words: str) -> str:
        """A message about this server, on one line whatever the server has put into `words`."""
        return f"the {self.kind} at {self.url} {' '.join(words.split()):.300}"

    def get(self, target: str) -> Answer:
        """The answer to a path with its query. Raises InputError if none comes.

        Being told to slow down is no fault of the server's, so it has attempts of its own.
        """
        pause, faults, refusals = 0.0, 0, 0
        while True:
            if wait := max(pause, _PACES[self._pace]):
                time.sleep(wait)
            try:
                return self._attempt(target)
            except _PassingError as error:
                if isinstance(error, _TooOftenError):
                    self._pace = min(self._pace + 1, len(_PACES) - 1)
                    pause, refusals = error.pause, refusals + 1
                else:
                    pause, faults = max((*PAUSES, 0)[faults], error.pause), faults + 1
                if faults > len(PAUSES) or refusals == len(_PACES):
                    raise InputError(f"{error}; it was tried {faults + refusals} times") from None

    def parts(self) -> SplitResult:
        """Those of the URL."""
        try:
            url = urlsplit(self.url)
            is_sound = url.scheme in ("http", "https") and url.hostname and url.port != 0
        except ValueError:
            is_sound = False
        if re.search("[@?#]", self.url):  # Not shown, since it may hold a secret.
            raise InputError(f"the {self.kind}'s URL takes no password and no query")
        if not is_sound or not re.fullmatch("[!-~]+", self.url):
            raise InputError(f"{self.url!r} is no URL of a server, such as http://localhost:5000")
        return url

    def _attempt(self, target: str) -> Answer:
        url = self.parts()
        is_secure = url.scheme == "https"
        connect = http.client.HTTPSConnection if is_secure else http.client.HTTPConnection
        deadline = time.monotonic() + self.timeout
        try:
            with closing(connect(url.netloc, timeout=self.timeout)) as connection:
                connection.request("GET", target, headers={"User-Agent": "vrtg"})
                with connection.getresponse() as response:
                    return self._answer(response, self._body(response, deadline))
        except TimeoutError:
            raise _PassingError(self.says(f"does not answer within {self.timeout:g} s")) from None
        except (OSError, UnicodeError, http.client.HTTPException) as error:
            cause = getattr(error, "strerror", None) or error
            raise _PassingError(self.says(f"does not answer ({cause})")) from None

    def _body(self, response: http.client.HTTPResponse, deadline: float) -> bytearray:
        body = bytearray()
        while chunk := response.read1(1 << 16):
            body += chunk
            if time.monotonic() > deadline:
                raise TimeoutError
            if len(body) > _MAX_BYTES:
                raise InputError(self.says("sends far more than it was asked for"))
        if response.length:
            raise ConnectionError("the answer breaks off")
        return body

    def _answer(self, response: http.client.HTTPResponse, body: bytearray) -> Answer:
        status = f"answers HTTP {response.status} {response.reason}"
        if response.status in _PASSING:
            raise self._passing(response, status)
        if 300 <= response.status < 400:
            target = re.split(r"/table/|\?", response.getheader("Location", ""))[0]
            raise InputError(
                self.says(f"redirects to {target!r:.100}; give that URL if you trust it")
            )
        try:
            content = json.loads(body)
        except (ValueError, RecursionError):
            content = None
        return Answer(response.status, status, content)

    def _passing(self, response: http.client.HTTPResponse, status: str) -> InputError:
        if (pause := _retry_after(response)) > _LONGEST_WAIT:
            asked = f"asks for a pause of {pause:.0f} s; vrtg waits {_LONGEST_WAIT:g} s at most"
            return InputError(self.says(f"{status} and {asked}"))
        kind = _TooOftenError if response.status == _TOO_MANY_REQUESTS else _PassingError
        error = kind(self.says(status))
        error.pause = pause
        return error


def _retry_after(response: http.client.HTTPResponse) -> float:
    """In seconds. The header holds those, or a date, which counts by the server's own clock."""
    text = response.getheader("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", text):
        return float(text)
    then, now = parsedate_tz(text), parsedate_tz(response.getheader("Date", ""))
    with suppress(ValueError, OverflowError):
        if then:
            return mktime_tz(then) - (mktime_tz(now) if now else time.time())
    return 0.0
