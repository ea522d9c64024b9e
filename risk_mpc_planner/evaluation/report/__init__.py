"""One HTML file, which works offline, for a flight, a replay or a campaign."""

from pathlib import Path

from ...formats.text.output import write_text
from ..trace import Trace
from . import flight, page


def write_report(path: str | Path, trace: Trace, overwrite: bool = False) -> None:
    text = page.page(trace.kind, trace.title, flight.sections(trace), {"flight": flight.data(trace)})
    write_text(path, text, overwrite)
