"""One thin adapter for each mixed-integer solver behind CVXPY.

Each adapter reads the solver's own status. CVXPY's status hides licence errors, and at a time limit it can
report a solution when the solver has found none.
"""

import copy
import functools
import importlib
import math
import time
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from ...core.errors import SolverUnavailable
from ...core.plan import Status

if TYPE_CHECKING:
    import cvxpy as cp

# The integrality and feasibility tolerance. It is tight because a big-M row multiplies a binary's error by M.
_TOLERANCE = 1e-8
_GUROBI_SIZE_LIMIT = 10010


class BackendResult(NamedTuple):
    """How one call ended. With status optimal or feasible, the program's variables hold the solution."""

    status: Status
    bound: float = -math.inf
    seconds: float = 0.0
    message: str = ""

    @property
    def solved(self) -> bool:
        return self.status in ("optimal", "feasible")


def _status(*, optimal: bool, infeasible: bool, timeout: bool, found: bool) -> Status:
    if found:
        return "optimal" if optimal else "feasible"
    return "infeasible" if infeasible else "timeout" if timeout else "failed"


def _highs_options(seconds: float | None, gap: float) -> dict[str, Any]:
    tolerances = {"mip_feasibility_tolerance": _TOLERANCE, "primal_feasibility_tolerance": _TOLERANCE}
    return {"mip_rel_gap": gap, **tolerances, **({} if seconds is None else {"time_limit": seconds})}


def _highs_result(raw: Any) -> BackendResult:
    name, info = raw["model_status"], raw["info"]
    status = _status(
        optimal=name == "kOptimal",
        infeasible=name in ("kInfeasible", "kUnboundedOrInfeasible"),
        timeout=name == "kTimeLimit",
        found=name in ("kOptimal", "kTimeLimit") and info.primal_solution_status == 2,
    )
    return BackendResult(status, info.mip_dual_bound, raw["run_time"], name[1:])


def _scip_options(seconds: float | None, gap: float) -> dict[str, Any]:
    limit = {} if seconds is None else {"limits/time": seconds}
    return {"scip_params": {"limits/gap": gap, "numerics/feastol": 10 * _TOLERANCE, **limit}}


def _handing_back_model(solver: Any) -> Any:
    """A SCIP interface that also returns SCIP's model, which holds the dual bound.

    CVXPY 1.7, the last release for Python 3.10, does not return the model.
    """

    class Scip(type(solver)):  # type: ignore[misc]
        def _solve(self, model: Any, *args: Any, **keys: Any) -> Any:
            return super()._solve(model, *args, **keys) | {"model": model}

    return Scip()


def _scip_result(raw: Any) -> BackendResult:
    model = raw["model"]
    name = model.getStatus()
    if name == "userinterrupt":  # SCIP catches SIGINT itself.
        raise KeyboardInterrupt
    status = _status(
        optimal=name in ("optimal", "gaplimit"),
        infeasible=name in ("infeasible", "inforunbd"),
        timeout=name == "timelimit",
        found=name in ("optimal", "gaplimit", "timelimit") and model.getNSols() > 0,
    )
    return BackendResult(status, model.getDualbound(), model.getSolvingTime(), name)


@functools.cache
def _gurobi_licence() -> Any:
    import gurobipy

    try:
        return gurobipy.Env(params={"OutputFlag": 0})
    except gurobipy.GurobiError as error:
        raise _not_licensed("gurobi", error, "point GRB_LICENSE_FILE at a licence") from None


def _gurobi_options(seconds: float | None, gap: float) -> dict[str, Any]:
    limit = {} if seconds is None else {"TimeLimit": seconds}
    tolerances = {"IntFeasTol": _TOLERANCE, "FeasibilityTol": _TOLERANCE}
    return {"env": _gurobi_licence(), "MIPGap": gap, "Threads": 1, **tolerances, **limit}


def _gurobi_result(raw: Any) -> BackendResult:
    from gurobipy import GRB, GurobiError

    model = raw["model"]
    if model.Status == GRB.LOADED:
        # CVXPY swallowed an exception. Optimise again to see it.
        try:
            model.optimize()
        except GurobiError as error:
            if error.errno != _GUROBI_SIZE_LIMIT:
                return BackendResult("failed", message=str(error))
            raise SolverUnavailable(
                f"the problem is too large for this gurobi licence: it has {model.NumVars} variables and "
                f"{model.NumConstrs} constraints, and the size limit of the licence from PyPI is 2000 of "
                "each; install a full licence, or use builtin, highs or scip"
            ) from None
    status = _status(
        optimal=model.Status == GRB.OPTIMAL,
        infeasible=model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD),
        timeout=model.Status == GRB.TIME_LIMIT,
        found=model.SolCount > 0,
    )
    return BackendResult(
        status, getattr(model, "ObjBound", -math.inf), model.Runtime, f"status {model.Status}"
    )


def _mosek_licence() -> None:
    import mosek

    try:
        with mosek.Env() as env:
            env.checkoutlicense(mosek.feature.pts)
    except mosek.Error as error:
        raise _not_licensed("mosek", error.errno, "put a licence at ~/mosek/mosek.lic") from None


def _mosek_options(seconds: float | None, gap: float) -> dict[str, Any]:
    limit = {} if seconds is None else {"MSK_DPAR_OPTIMIZER_MAX_TIME": seconds}
    tolerances = {"MSK_DPAR_MIO_TOL_ABS_RELAX_INT": _TOLERANCE, "MSK_DPAR_MIO_TOL_FEAS": _TOLERANCE}
    return {
        "mosek_params": {"MSK_DPAR_MIO_TOL_REL_GAP": gap, "MSK_IPAR_NUM_THREADS": 1, **tolerances, **limit}
    }


def _mosek_result(raw: Any) -> BackendResult:
    import mosek

    task = raw["task"]
    solution, verdict = task.getsolsta(mosek.soltype.itg), task.getprosta(mosek.soltype.itg)
    status = _status(
        optimal=solution == mosek.solsta.integer_optimal,
        infeasible=verdict in (mosek.prosta.prim_infeas, mosek.prosta.prim_infeas_or_unbounded),
        timeout=task.getdouparam(mosek.dparam.optimizer_max_time) >= 0,
        found=solution in (mosek.solsta.integer_optimal, mosek.solsta.prim_feas),
    )
    bounded = task.getintinf(mosek.iinfitem.mio_obj_bound_defined)
    bound = task.getdouinf(mosek.dinfitem.mio_obj_bound) if bounded else -math.inf
    return BackendResult(status, bound, task.getdouinf(mosek.dinfitem.optimizer_time), str(solution))


def _not_licensed(name: str, reason: object, remedy: str) -> SolverUnavailable:
    return SolverUnavailable(
        f"{name} is installed but not licensed ({reason}): {remedy}, or use builtin, highs or scip"
    )


class _Backend(NamedTuple):
    package: str
    options: Callable[[float | None, float], dict[str, Any]]
    result: Callable[[Any], BackendResult]
    licence: Callable[[], object] = lambda: None


_BACKENDS = {
    "highs": _Backend("highspy", _highs_options, _highs_result),
    "scip": _Backend("pyscipopt", _scip_options, _scip_result),
    "gurobi": _Backend("gurobipy", _gurobi_options, _gurobi_result, _gurobi_licence),
    "mosek": _Backend("mosek", _mosek_options, _mosek_result, _mosek_licence),
}


@functools.cache
def load(name: str) -> None:
    """Import a solver and CVXPY, and check the licence."""
    backend = _BACKENDS[name]
    for package in (backend.package, "cvxpy"):
        try:
            importlib.import_module(package)
        except ImportError:
            missing = name if package == backend.package else package
            raise SolverUnavailable(
                f"{missing} is not installed: run `pip install {package}`, or use the builtin solver"
            ) from None
    backend.licence()


def run(name: str, program: "cp.Problem", deadline: float | None, gap: float) -> BackendResult:
    """Solve a mixed-integer program whose objective has no constant term, until `deadline`."""
    backend = _BACKENDS[name]
    data, chain, inverse = program.get_problem_data(name.upper(), solver_opts={})
    if name == "scip":
        chain = copy.copy(chain)
        chain.solver = _handing_back_model(chain.solver)
    seconds = None if deadline is None else deadline - time.perf_counter()
    if seconds is not None and seconds <= 0:
        return BackendResult("timeout")
    # CVXPY warns of inaccuracy at every time limit. The audit checks accuracy instead.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        raw = chain.solve_via_data(program, data, solver_opts=backend.options(seconds, gap))
        result = backend.result(raw)
        if result.solved:
            program.unpack_results(raw, chain, inverse)
    return result
