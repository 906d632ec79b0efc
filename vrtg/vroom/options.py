"""How a request is to be answered."""

from dataclasses import dataclass, replace
from typing import Any

from vrtg.vroom.values import OBJECT, SECONDS, TRUTH, WHOLE, Entry

MOST_EFFORT, _MOST_THREADS = 5, 1024
_KEYS = {
    "g": ("geometry", TRUTH),
    "c": ("plan_mode", TRUTH),
    "t": ("threads", WHOLE),
    "x": ("effort", WHOLE),
    "l": ("time_limit", SECONDS),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The flags of VROOM's command, which its server reads from a request's "options"."""

    geometry: bool = False
    plan_mode: bool = False
    threads: int = 1
    #: Each level below the highest halves the work.
    effort: int = MOST_EFFORT
    #: In seconds. The run ends then at the latest.
    time_limit: float | None = None

    def updated(self, document: Any) -> "Options":
        """The same with what a request's "options" state. Raises RequestError for a wrong value.

        >>> Options().updated({"options": {"x": 9, "l": 2.5, "g": None}})
        Options(geometry=False, plan_mode=False, threads=1, effort=5, time_limit=2.5)
        """
        stated = Entry(_stated(document), "request", "the request").get("options", OBJECT, {})
        entry = Entry(_stated(stated), "options", "the options")
        own = replace(
            self,
            **{
                name: entry.get(key, kind, getattr(self, name))
                for key, (name, kind) in _KEYS.items()
            },
        )
        threads = min(max(own.threads, 1), _MOST_THREADS)
        return replace(own, threads=threads, effort=min(own.effort, MOST_EFFORT))


def _stated(value: Any) -> Any:
    """Here alone a null is as good as absent."""
    if isinstance(value, dict):
        return {key: entry for key, entry in value.items() if entry is not None}
    return value


def idle_options(document: dict[str, Any], options: Options) -> list[str]:
    """Warnings of what a request's "options" ask for in vain."""
    stated = document.get("options")
    stated = _stated(stated) if isinstance(stated, dict) else {}
    entry = Entry(stated, "options", "the options")
    entry.skip(*_KEYS)
    return entry.unknown_keys() + [
        f'the option "{key}" is ignored; the command takes it as the flag -{key}'
        for key in "gc"
        if stated.get(key) and not getattr(options, _KEYS[key][0])
    ]
