"""The paper's mixed-integer program, put together from its parts."""

import cvxpy as cp

from ...core.checks import Array
from .avoidance import Avoidance
from .control import ControlProgram, solved
from .cost import Cost
from .outcomes import encounters
from .reach import Reach


class Program:
    """(1) to (5). With `cones`, EVaR uses exponential cones. Without, `cut` approximates it from outside."""

    def __init__(self, reach: Reach, cones: bool = False) -> None:
        self.control = ControlProgram(reach)
        cost = Cost(self.control, cones)
        self._parts: list[Cost | Avoidance] = [cost]
        self.binaries, self.objective = [self.control.mu], cost.total
        near = list(encounters(reach))
        if near:
            avoidance = Avoidance(self.control, near, cones)
            self._parts.append(avoidance)
            self.binaries.append(avoidance.gamma)
            self.objective = self.objective + avoidance.cost

    def in_cvxpy(self, fixed: list[Array] | None = None) -> cp.Problem:
        """The program with its cuts so far, and with the binaries held at `fixed` if that is given."""
        risks = [row for part in self._parts for risk in part.risks for row in risk.constraints]
        held = [] if fixed is None else [b == value for b, value in zip(self.binaries, fixed, strict=True)]
        return cp.Problem(cp.Minimize(self.objective), [*self.control.constraints, *risks, *held])

    def choices(self) -> list[Array]:
        """The binaries of the last solution."""
        return [solved(binary).round() for binary in self.binaries]

    def cut(self) -> bool:
        """Cut off the last solution wherever it understates a risk. Returns whether a cut was added."""
        return sum(part.cut() for part in self._parts) > 0
