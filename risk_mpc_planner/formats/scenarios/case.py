"""A case file is one Problem, in JSON or YAML. docs/files.md lists its keys."""

import dataclasses
from typing import Any

from ...core import checks, limits
from ...core.errors import InputError, within
from ...core.models import Model
from ...core.obstacles import Hypothesis, Obstacle
from ...core.polytopes import Penalty, Polytope
from ...core.problem import Problem
from ...core.risk import MEASURES
from ..text import fields, output
from ..text.documents import read_document
from ..text.reading import FilePath, naming
from . import parts
from .obstacles import OBSTACLE_KEYS, read_obstacles

VERSION = 1
_SETS = ("goal", "state_limits", "input_limits")
_FLAGS = ("swept", "feedback")
_NUMBERS = ("robot_radius", "earliest_arrival")
_PARTS = ("model", "horizon", "start", "noise", "cost", "obstacles", "risk")
CASE_KEYS = ("version", *_PARTS, *_SETS, *_FLAGS, *_NUMBERS)
CASE_OBSTACLE_KEYS = (*OBSTACLE_KEYS, "margin", "price", "bounded_steps")
COST_KEYS = ("input_weights", "effort", "penalties", "risk_penalty", "price_mean_share")


def read_case(path: FilePath) -> Problem:
    """The problem in a case file. Raises InputError, which names the file and the key."""
    document = read_document(path)
    with naming(path):
        return parse_case(document)


def write_case(problem: Problem, path: FilePath, overwrite: bool = False) -> None:
    """Save a problem as JSON that `read_case` and `risk-mpc solve` read back."""
    lines = [f' "{key}": {output.json_line(value)}' for key, value in describe_case(problem).items()]
    output.write_text(path, "{\n" + ",\n".join(lines) + "\n}\n", overwrite)


def parse_case(document: Any) -> Problem:
    fields.check_version(document, VERSION)
    data = fields.section(document, CASE_KEYS, ("model", "horizon", "start", "goal"))
    if data["goal"] == {}:
        raise InputError("goal", "must bound the state, by lower and upper or by F and g")
    horizon = checks.whole("horizon", data["horizon"], 1, limits.HORIZON)
    with within("model"):
        model = parts.read_model(data["model"])
    given = {key: data[key] for key in _NUMBERS if key in data}
    given |= {key: fields.flag(key, data[key]) for key in _FLAGS if key in data}
    for key in _SETS:
        with within(key):
            given[key] = parts.read_set(
                data.get(key), model.inputs if key == "input_limits" else model.states
            )
    with within("start"):
        # Only a preset is known to be at rest when all but its position is zero.
        size = model.states if model.name == "custom" else None
        start = parts.read_start(fields.numbers("", data["start"], (size,)), model)
    if "noise" in data:
        with within("noise"):
            given["noise"] = parts.read_noise(data["noise"])
    with within("risk"):
        given["risk"] = parts.read_risk(data.get("risk"))
    with within("cost"):
        given |= _cost(data.get("cost"), model)
    return Problem(
        model, horizon, start, obstacles=_obstacles(data.get("obstacles"), model, horizon), **given
    )


def _obstacles(value: Any, model: Model, horizon: int) -> list[Obstacle]:
    obstacles = []
    for index, described in enumerate(read_obstacles(value, model.dimension, model.dt, CASE_OBSTACLE_KEYS)):
        with within(f"obstacles[{index}]"):
            obstacles.append(_completed(described.predicted(model.dt, horizon), value[index]))
    return obstacles


def _completed(obstacle: Obstacle, entry: dict[str, Any]) -> Obstacle:
    """`obstacle` with the price and the bounded steps of its entry."""
    price = None if entry.get("price") is None else fields.numbers("price", entry["price"])
    return dataclasses.replace(obstacle, price=price, bounded_steps=entry.get("bounded_steps"))


def _cost(value: Any, model: Model) -> dict[str, Any]:
    data = fields.section(value, COST_KEYS)
    if "input_weights" in data:
        data["input_weights"] = fields.numbers("input_weights", data["input_weights"])
    penalties = []
    for index, entry in enumerate(fields.listing("penalties", data.get("penalties", []), limits.ROWS)):
        with within(f"penalties[{index}]"):
            penalty = fields.section(entry, ("lower", "upper", "F", "g", "weights"), ("weights",))
            weights = fields.numbers("weights", penalty.pop("weights"))
            penalties.append(Penalty(parts.read_set(penalty, model.states), weights))
    return data | {"penalties": penalties}


def describe_case(problem: Problem) -> dict[str, Any]:
    model, measure = problem.model, problem.risk.measure
    if MEASURES.get(measure.name) is not type(measure):
        raise InputError("risk.measure", f"a case file can name only {', '.join(MEASURES)}")
    risk = {key: getattr(problem.risk, key) for key in parts.RISK_KEYS}
    penalties = [_describe_set(each.region) | {"weights": each.weights} for each in problem.penalties]
    cost = {key: getattr(problem, key) for key in COST_KEYS} | {"penalties": penalties}
    # Release 0.1.0 refuses the keys for prices, so here and in obstacles they are written only when set.
    if not problem.price_mean_share:
        del cost["price_mean_share"]
    return {
        "version": VERSION,
        "model": {key: getattr(model, key) for key in ("name", "dt", "A", "B", "C", "D")},
        "horizon": problem.horizon,
        "start": problem.start,
        "noise": {"values": problem.noise.values, "probabilities": problem.noise.probabilities},
        **{key: _describe_set(getattr(problem, key)) for key in _SETS},
        "cost": cost,
        "risk": {"measure": measure.name, "alpha": measure.alpha, **risk},
        **{key: getattr(problem, key) for key in (*_FLAGS, *_NUMBERS)},
        "obstacles": [_describe_obstacle(obstacle, problem.horizon) for obstacle in problem.obstacles],
    }


def _describe_set(region: Polytope) -> dict[str, Any]:
    return {"F": region.F, "g": region.g}


def _describe_obstacle(obstacle: Obstacle, horizon: int) -> dict[str, Any]:
    terms = {"price": obstacle.price, "bounded_steps": obstacle.bounded_steps}
    return {
        **{key: getattr(obstacle, key) for key in ("name", "hard", "tolerance", "margin")},
        **{key: value for key, value in terms.items() if value is not None},
        "hypotheses": [_describe_hypothesis(each, horizon) for each in obstacle.hypotheses],
    }


def _describe_hypothesis(hypothesis: Hypothesis, horizon: int) -> dict[str, Any]:
    return {
        "probability": hypothesis.probability,
        "halfspaces": {"F": hypothesis.shape.normals, "g": hypothesis.shape.extents},
        "path": hypothesis.path[: horizon + 1],
    }
