"""A table of results, as Markdown for people and as plain data for programs."""

from typing import Any, NamedTuple

from ..intervals import Estimate

Cell = Estimate | float | str | None


class ResultColumn(NamedTuple):
    """A `percent` column holds fractions, and prints them as percentages."""

    name: str
    digits: int = 2
    percent: bool = False

    def text(self, cell: Cell) -> str:
        if isinstance(cell, str):
            return cell
        estimate = cell if isinstance(cell, Estimate) else Estimate(cell, None, None, 1)
        return estimate.text(self.digits, self.percent)


class ResultTable(NamedTuple):
    title: str
    columns: list[ResultColumn]
    rows: list[list[Cell]]
    note: str
    assumptions: str

    def markdown(self) -> str:
        lines = [[column.name for column in self.columns]]
        lines += [
            [column.text(cell) for column, cell in zip(self.columns, row, strict=True)] for row in self.rows
        ]
        widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        grid = ("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)
        return "\n\n".join([f"## {self.title}", "\n".join(grid), self.note]).rstrip() + "\n"

    def record(self) -> dict[str, Any]:
        rows = [
            {
                column.name: cell._asdict() if isinstance(cell, Estimate) else cell
                for column, cell in zip(self.columns, row, strict=True)
            }
            for row in self.rows
        ]
        return {"title": self.title, "rows": rows, "note": self.note, "assumptions": self.assumptions}
