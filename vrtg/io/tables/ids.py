"""The ids of a table's rows."""

from collections import Counter
from dataclasses import replace

from vrtg.io.faults import report
from vrtg.io.tables.cells import sound_texts
from vrtg.io.tables.columns import is_numeric
from vrtg.io.tables.depot import marked_rows
from vrtg.io.tables.records import Records
from vrtg.io.tables.shipments import called_pickup, pairs_rows
from vrtg.io.text import quote


def with_distinct_key(records: Records) -> Records:
    """Where names repeat, as a customer's does, a column that tells the rows apart names them."""
    key = records.columns.vocabulary.key
    if not records.has(key) or records.is_by_hand(key) or _names_shipments(records):
        return records
    is_id = key == "id" and records.role(key).rank(records.header(key)) == 0
    if is_id or _is_distinct([cell for cell in records.texts(key) if cell]):
        return records
    claims = records.columns.claims(key)
    firsts = [0] if not is_numeric(records.cells(0)) or key == "id" else []
    keys = (at for at in _distinct_columns(records) if at in (*claims, *firsts))
    return records.with_roles({key: next(keys, records.column(key))})


def with_ids(records: Records) -> Records:
    """Without a column of ids the rows count from 0. A depot may leave its id empty."""
    numbers = [str(row) for row in range(len(records.rows))]
    if not records.has("id"):
        return replace(records, ids=numbers)
    ids = sound_texts(records, "id")
    if _names_shipments(records):
        pickups, counts = {ids[row]: row for row in called_pickup(records)}, Counter(ids)
        for row, name in enumerate(ids):
            if name in pickups and counts[name] > 1:
                ids[row] += " pickup" if pickups[name] == row else " delivery"
    if not _is_distinct(ids):
        for row in marked_rows(replace(records, ids=ids)):
            ids[row] = ids[row] or "depot"
        _refuse_indistinct(records, ids)
    return replace(records, ids=ids)


def _names_shipments(records: Records) -> bool:
    return records.has("id", "shipment") and records.column("id") == records.column("shipment")


def _is_distinct(cells: list[str]) -> bool:
    return all(cells) and len(set(cells)) == len(cells)


def _distinct_columns(records: Records) -> list[int]:
    return [at for at, _ in records.free_columns() if _is_distinct(records.cells(at))]


def _refuse_indistinct(records: Records, ids: list[str]) -> None:
    others = [at for at in _distinct_columns(records) if not is_numeric(records.cells(at))]
    flags = [records.how_to_assign("id", records.table.name(column)) for column in others]
    way = (
        f"take other ids with {flags[0]}" if flags else "add a column 'id' that differs in each row"
    )
    if pairs_rows(records, records.column("id")) and not records.has("shipment"):
        flag = records.how_to_assign("shipment", records.table.name(records.column("id")))
        way += f"; if such rows are the ends of a shipment, give {flag}"
    advice = f"; correct it, or {way}"
    first: dict[str, int] = {}
    for row, name in enumerate(ids):
        if not name:
            report(records.fault(row, f"the id (column {quote(records.header('id'))}) is empty"))
        elif first.setdefault(name, row) != row:
            earlier = records.table.sheet.place(records.rows[first[name]][0])
            cause = f"the id {quote(name)} is a duplicate of that in {earlier}"
            report(records.fault(row, cause + advice))
