"""The look of every saved picture."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core import checks
from ..formats.text.output import atomic

if TYPE_CHECKING:
    from matplotlib.figure import Figure

VEHICLE, PLAN, FUTURE, BODY, WALL = "#1565c0", "#00a08a", "#f08c00", "#b03a48", "#8a96a3"
RETURN, MOVER, GROUND = "#1c2733", "#7b4fb5", "#c9b58a"
LIMIT, SOFT, GRID = "#c62828", "#5d6b7a", "#e8ecf1"
SERIES = (VEHICLE, FUTURE, PLAN, BODY, MOVER, SOFT)

_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": SOFT,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": GRID,
    "legend.frameon": False,
    "text.parse_math": False,  # a "$" in a name is not a formula
}


def picture_format(path: str | Path) -> str:
    return checks.choice(f"{path}: file type", Path(path).suffix.lstrip("."), ("png", "svg", "pdf"))


@contextmanager
def figure(path: str | Path, size: tuple[float, float], overwrite: bool) -> Iterator["Figure"]:
    """A figure that is saved at the end. It needs no display, and leaves pyplot's state alone."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    kind = picture_format(path)
    with rc_context(_STYLE), atomic(path, overwrite) as temporary:
        canvas = Figure(figsize=size, dpi=120, layout="constrained")
        yield canvas
        canvas.savefig(temporary, format=kind)
