"""Overtime as people price it: by a surcharge, by a whole rate, or by a share of the wage."""

from typing import Any

from vrtg.io.faults import report
from vrtg.io.tables.cells import amounts, reading
from vrtg.io.tables.headers import holds
from vrtg.io.tables.records import Records
from vrtg.io.tables.sheet import shown
from vrtg.io.text import quote

_EXTRA = "extra|surcharge|premium|supplement|uplift|plus"


def with_overtime(records: Records, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The fields of each row, with its overtime as `regular_duration` and `overtime_cost`."""
    factors = _factors(records) if records.has("overtime_factor") else [None] * len(rows)
    for row, (fields, factor) in enumerate(zip(rows, factors, strict=True)):
        wage = fields.get("time_cost", 0.0)
        if (after := fields.pop("overtime_after", None)) is not None:
            _set(records, row, fields, "regular_duration", after)
            with reading(records, "overtime_after", row):
                if ":" in records.shown("overtime_after")[row]:
                    raise ValueError("which may be a time of day; write the hours of work, as 8 h")
        if (rate := fields.pop("overtime_rate", None)) is not None:
            with reading(records, "overtime_rate", row):
                if 0 < rate < wage:
                    extra, times = (
                        records.how_to_assign(role, records.header("overtime_rate"))
                        for role in ("overtime_cost", "overtime_factor")
                    )
                    raise ValueError(
                        f"which is below the wage; if it comes on top of that, give {extra}, and "
                        f"if it multiplies that, {times}"
                    )
                _set(records, row, fields, "overtime_cost", max(0.0, rate - wage))
        if factor:
            with reading(records, "overtime_factor", row):
                if not wage:
                    raise ValueError("but there is no wage; add a column 'cost per hour'")
                if factor < 1:
                    raise ValueError("which is below 1; write half as much again as 1.5 or +50%")
                _set(records, row, fields, "overtime_cost", wage * (factor - 1))
        if fields.get("overtime_cost") and "regular_duration" not in fields:
            cause = "has a cost of overtime; say in a column 'overtime after (h)' when that begins"
            report(records.fault(row, f"{records.owner(row)} {cause}"))
            del fields["overtime_cost"]
    return rows


def _set(records: Records, row: int, fields: dict[str, Any], field: str, value: float) -> None:
    if fields.setdefault(field, value) != value:
        cause = f"two columns give {records.owner(row)} its {field.replace('_', ' ')}; keep one"
        report(records.fault(row, cause))


def _factors(records: Records) -> list[float | None]:
    """Overtime's rate over the wage. A percentage below 100 can only come on top."""
    role, label = "overtime_factor", records.label("overtime_factor")
    cells = [shown(cells[records.column(role)]).strip() for _, cells in records.rows]
    plain = {row: cell.strip("+%x× ") for row, cell in enumerate(cells)}
    factors = amounts(records.with_cells(role, plain), role, unlimited=False)
    for row, (cell, value) in enumerate(zip(cells, factors, strict=True)):
        if value and ("%" in label + cell or holds(label, "percent|pct")):
            is_extra = value < 100 or "+" in label + cell or holds(label, _EXTRA)
            factors[row] = value / 100 + is_extra
            with reading(records, role, row):
                if value <= 3:
                    raise ValueError("which may be a share or a percentage; write it as +50%")
            if not is_extra:
                records.warn(
                    f"in {quote(label)}, {value:g}% counts as {value / 100:g} times the wage; "
                    f"write +{value - 100:g}% to confirm it, or +{value:g}% if it comes on top",
                    topic=role,
                )
    return factors
