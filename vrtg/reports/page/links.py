"""Links that open a phone's own apps. They name no server, so the page still asks none."""

from urllib.parse import quote

from vrtg.model.instance import Instance
from vrtg.reports.other_columns import address


def place_link(instance: Instance, node: int | None) -> str:
    """A geo URI (RFC 5870) by coordinates, or else by address. It is empty if neither is known.

    Android's maps mark only what the query names.
    """
    if node is None:
        return ""
    if instance.geographic and instance.coordinates is not None:
        east, north = instance.coordinates[node].tolist()
        point = f"{north:.6f},{(east + 180) % 360 - 180:.6f}"
        return f"geo:{point}?q={point}"
    return (words := address(instance, node)) and f"geo:0,0?q={quote(words, errors='replace')}"
