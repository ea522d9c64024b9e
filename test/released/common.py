"""The stored releases, the command line, and the rule by which today is compared with a release."""

import contextlib
import io
import json
import math
from pathlib import Path
from typing import NamedTuple

import yaml

from risk_mpc_planner.cli.main import main

HERE = Path(__file__).parent
RELEASES = sorted(
    HERE.glob("[0-9]*.[0-9]*.[0-9]*"), key=lambda folder: [int(n) for n in folder.name.split(".")]
)


def load(path):
    return yaml.safe_load(path.read_text("utf-8"))


class Run(NamedTuple):
    status: int
    stdout: str
    stderr: str

    @property
    def records(self):
        assert self.stdout, self.stderr
        return [json.loads(line) for line in self.stdout.splitlines()]


def risk_mpc(*words):
    """Run the command line in this process."""
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        try:
            status = main([str(word) for word in words])
        except SystemExit as end:
            status = end.code
    return Run(status, out.getvalue(), err.getvalue())


def breaks(released, today, where=""):
    """Each way in which `today` fails to cover `released`, as a line of text.

    A mapping may gain entries, unless they are `required`, and an entry may stop being required.
    A list of texts is a set, which may grow. Other lists keep their length and order.
    """
    if isinstance(released, dict) and isinstance(today, dict):
        return _mapping_breaks(released, today, where)
    if isinstance(released, list) and isinstance(today, list):
        if all(isinstance(item, str) for item in released + today):
            return [f"{where}: {item} is gone" for item in released if item not in today]
        if len(released) == len(today):
            pairs = enumerate(zip(released, today, strict=True))
            return [line for index, pair in pairs for line in breaks(*pair, f"{where}[{index}]")]
    elif released == today or _close(released, today):
        return []
    return [f"{where}: was {released!r}, and is {today!r}"]


def _mapping_breaks(released, today, where):
    lines = []
    for key, value in released.items():
        if key not in today:
            lines.append(f"{where}/{key} is gone")
        elif not (key == "required" and value is True):
            lines += breaks(value, today[key], f"{where}/{key}")
    added = {key: value for key, value in today.items() if key not in released and isinstance(value, dict)}
    return lines + [f"{where}/{key} is new, and required" for key in added if added[key].get("required")]


def _close(released, today):
    """Machines round differently, and the solver proves a cost to one part in a million."""
    numbers = isinstance(released, float) and isinstance(today, int | float)
    return numbers and math.isclose(released, today, rel_tol=1e-5, abs_tol=1e-9)
