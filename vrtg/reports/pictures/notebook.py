"""A result as a notebook shows it."""

import base64
import io
from html import escape

from vrtg.model.errors import MissingExtraError
from vrtg.reports.outcome import outcome_rows, title
from vrtg.reports.pictures.pictures import routes
from vrtg.result import Result

_LEFT = 'style="text-align:left"'


def as_html(result: Result) -> str:
    """The summary above the map. It has no script, so it also shows in an untrusted notebook."""
    rows = "".join(
        f"<tr><th {_LEFT}>{escape(name)}</th><td {_LEFT}>{escape(value)}</td></tr>"
        for name, value in outcome_rows(result)
    )
    return f"<p><b>{escape(title(result))}</b></p><table>{rows}</table>{_picture(result)}"


def _picture(result: Result) -> str:
    data = io.BytesIO()
    try:
        routes(result).savefig(data, format="png", dpi=120)
    except MissingExtraError as error:
        return f"<p>No map, since {escape(str(error))}.</p>"
    source = f"data:image/png;base64,{base64.b64encode(data.getvalue()).decode()}"
    return f'<img alt="Map of the routes" width="600" src="{source}">'
