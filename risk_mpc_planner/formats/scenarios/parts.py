"""The parts that cases and scenarios share: model, start, noise, sets and risk."""

import dataclasses
from typing import Any

import numpy as np

from ...core import checks, limits
from ...core.checks import Array
from ...core.errors import InputError
from ...core.models import MODELS, Model
from ...core.noise import Noise
from ...core.polytopes import Polytope
from ...core.problem import Risk
from ...core.risk import measure_named
from ..text import fields

RISK_KEYS = tuple(field.name for field in dataclasses.fields(Risk) if field.name != "measure")
_DEFAULT_RISK = Risk()


def read_model(value: Any) -> Model:
    """A preset's name, a preset with options, or matrices. Without D, noise enters as the input does."""
    if isinstance(value, str):
        return MODELS[checks.choice("", value, MODELS)]()
    data = fields.section(value, ("name", "dt", "A", "B", "C", "D", "mass", "inertia"))
    if "name" in data and not data.keys() & set("ABCD"):
        name = checks.choice("name", data.pop("name"), MODELS)
        fields.section(data, ("dt", "mass", "inertia") if name == "quadcopter" else ("dt",))
        if "inertia" in data:
            data["inertia"] = fields.numbers("inertia", data["inertia"])
        return MODELS[name](**data)
    fields.section(data, ("name", "dt", "A", "B", "C", "D"), ("A", "B", "C", "dt"))
    a, b, c, d = (fields.numbers(key, data.get(key, data["B"])) for key in "ABCD")
    model = Model(a, b, c, d, data["dt"], fields.label("name", data.get("name", "custom")))
    if model.name in MODELS and MODELS[model.name]().B.shape != model.B.shape:
        raise InputError("name", f"is that of the preset {model.name}, whose matrices have other sizes")
    return model


def read_start(value: Any, model: Model) -> Array:
    """A whole state, or a position at rest."""
    start = fields.numbers("", value, (None,))
    if len(start) == model.states:
        return start
    if len(start) != model.dimension:
        sizes = f"a position of {model.dimension} numbers or a state of {model.states}"
        raise InputError("", f"must be {sizes}, not {len(start)}")
    return model.state_at(start)


def read_noise(value: Any) -> Noise:
    """Without probabilities, the values are equally likely."""
    data = fields.section(value, ("values", "probabilities"), ("values",))
    values = fields.numbers("values", fields.listing("values", data["values"], limits.NOISE_VALUES))
    if not values.size:
        raise InputError("values", "must not be empty")
    even = np.full(len(values), 1 / len(values))
    return Noise(values, fields.numbers("probabilities", data.get("probabilities", even)))


def read_set(value: Any, size: int) -> Polytope:
    """`lower` and `upper` (null is unbounded), `F` and `g`, or both kinds together."""
    data = fields.section(value, ("lower", "upper", "F", "g"))
    box = Polytope.box(_bounds("lower", data, size), _bounds("upper", data, size))
    if "F" not in data and "g" not in data:
        return box
    fields.section(data, None, ("F", "g"))
    rows = np.zeros((0, size)) if data["F"] == [] else fields.numbers("F", data["F"], (None, size))
    given = Polytope(rows, fields.numbers("g", data["g"]))
    fixed = np.broadcast_to(box.g, (*given.g.shape[:-1], len(box.g)))
    return Polytope(np.vstack([box.F, given.F]), np.concatenate([fixed, given.g], axis=-1))


def _bounds(key: str, data: dict[str, Any], size: int) -> list[float | None]:
    bounds = fields.listing(key, data.get(key, [None] * size), limits.STATES)
    if len(bounds) != size:
        raise InputError(key, f"must have {size} entries (null for no bound), not {len(bounds)}")
    fields.numbers(key, [bound for bound in bounds if bound not in (None, np.inf, -np.inf)])
    return bounds


def read_risk(value: Any, default: Risk = _DEFAULT_RISK) -> Risk:
    """`default`, with the keys that are given replaced."""
    data = fields.section(value, ("measure", "alpha", *RISK_KEYS))
    alpha = data.pop("alpha", default.measure.alpha)
    data["measure"] = (
        measure_named(data["measure"], alpha) if "measure" in data else default.measure.at(alpha)
    )
    if "split_confidence" in data:
        data["split_confidence"] = fields.flag("split_confidence", data["split_confidence"])
    return dataclasses.replace(default, **data)
