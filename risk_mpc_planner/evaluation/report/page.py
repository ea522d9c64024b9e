"""The page around every report. All text passes through `html.escape` here, so names stay text."""

import html
import json
from collections.abc import Iterable, Sequence
from importlib import resources
from string import Template
from typing import Any

from ... import __version__


def asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def page(kind: str, title: str, sections: Iterable[str], data: dict[str, Any]) -> str:
    from plotly.offline import get_plotlyjs

    # Without a "<", nothing in the data can end its script element.
    encoded = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return Template(asset("page.html")).substitute(
        version=__version__,
        kind=_text(kind),
        title=_text(title),
        style=asset("style.css"),
        body="\n".join(sections),
        data=encoded,
        plotly=get_plotlyjs(),
        script="\n".join(asset(name) for name in ("common.js", "scans.js", "player.js", "campaign.js")),
    )


def heading(title: str, lead: str = "") -> str:
    return f"<h2>{_text(title)}</h2>" + (f'<p class="lead">{_text(lead)}</p>' if lead else "")


def notes(lines: Iterable[str]) -> str:
    return "".join(f'<p class="note">{_text(line)}</p>' for line in lines)


def cards(items: Iterable[tuple[str, str, bool | None]]) -> str:
    """Each item is a label, a value, and whether that is good news."""
    tone = {True: " good", False: " bad", None: ""}
    inner = "".join(
        f'<div class="card{tone[good]}"><dt>{_text(label)}</dt><dd>{_text(value)}</dd></div>'
        for label, value, good in items
    )
    return f'<dl class="cards">{inner}</dl>'


def plots(*ids: str) -> str:
    inner = "".join(f'<div class="panel"><div class="plot" id="{name}"></div></div>' for name in ids)
    return f'<section class="pair">{inner}</section>'


def table(header: Sequence[str], rows: Iterable[Sequence[str]], intervals: bool = False) -> str:
    """With `intervals`, the bracketed end of a cell goes under it in small type."""
    head = "".join(f"<th>{_text(name)}</th>" for name in header)
    body = "".join(f"<tr>{''.join(_cell(cell, intervals) for cell in row)}</tr>" for row in rows)
    return f'<div class="panel scroll"><table>{head and f"<tr>{head}</tr>"}{body}</table></div>'


def _cell(text: str, interval: bool) -> str:
    value, bracket, rest = text.rpartition(" (")
    if interval and bracket and " to " in rest and rest.endswith(")"):
        return f"<td>{_text(value)}<small>{_text(rest[:-1])}</small></td>"
    return f"<td>{_text(text)}</td>"


def _text(text: str) -> str:
    # A file name that is not UTF-8 arrives with lone surrogates, which cannot be written.
    return html.escape(text.encode(errors="replace").decode())
