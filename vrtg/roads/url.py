"""Tell a server from a file. The command asks that before it imports anything heavy."""

import re
from typing import Any


def is_url(value: Any) -> bool:
    """Whether a server is meant, even if the URL lacks its http://."""
    return isinstance(value, str) and bool(re.match(r"\w\w+://|[\w.-]{2,}:\d+(/|$)", value))
