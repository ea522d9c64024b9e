"""A scenario's `controller`: the position loop of the simulated vehicle, which the planner is not told."""

from dataclasses import dataclass
from typing import Any

from ...core.declared import Declared, setting
from ..text import fields


@dataclass(frozen=True)
class Controller(Declared):
    stiffness: float = setting(12.0, "The gain on the error in position.", "1/s^2", low=0, high=100)
    damping: float = setting(6.0, "The gain on the error in velocity.", "1/s", low=0, high=50)
    feedforward: float = setting(1.0, "The share of the setpoint's acceleration that is used.", low=0, high=2)
    drag: float = setting(0.0, "Deceleration for each m/s of the vehicle's speed.", "1/s", low=0, high=50)
    delay: float = setting(0.0, "The age of a setpoint when it takes effect.", "s", low=0, high=2)


def read_controller(value: Any) -> Controller:
    return Controller.from_mapping(fields.section(value, [spec.name for spec in Controller.specs()]))
