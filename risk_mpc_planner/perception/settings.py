"""The settings of mapping, tracking and prediction."""

import math
from dataclasses import dataclass

from ..core.declared import Declared, setting
from ..core.errors import InputError

STILL = 0.05  # m/s: a slower obstacle is taken to stand


@dataclass(frozen=True)
class PredictionSettings(Declared):
    predict: str = setting(
        "hypotheses",
        "For obstacles that come without a future: `hypotheses` (manoeuvres, and a calibrated error) or "
        "`off` (they stay). `likeliest` keeps one future of every obstacle, for comparison.",
        choices=("hypotheses", "likeliest", "off"),
    )
    predict_window: float = setting(
        0.4,
        "How much the tracker smooths: longer is steadier, and shorter follows turns sooner.",
        "s",
        low=0.01,
        high=2,
    )
    predict_veer: float = setting(0.2, "How far a veering obstacle turns.", "rad", low=0, high=math.pi)
    predict_veer_probability: float = setting(
        0.15, "The probability of a veer, to each side.", low=0, high=0.5
    )
    predict_stop_time: float = setting(2.0, "How long a stopping obstacle takes.", "s", low=0.01, high=100)
    predict_stop_probability: float = setting(0.1, "The probability of a stop.", low=0, high=1)
    obstacle_memory: float = setting(
        1.5,
        "How long an obstacle that is missing from the scenes is still avoided; 0 turns that off.",
        "s",
        low=0,
        high=60,
        keyword_only=True,
    )

    scan_range: float = setting(
        12.0, "Returns further from their sensor are not mapped.", "m", low=0.5, high=50, keyword_only=True
    )
    scan_map_radius: float = setting(
        25.0, "How far behind the scanned map reaches.", "m", low=1, high=100, keyword_only=True
    )
    scan_self_radius: float = setting(
        0.0,
        "Returns this close to the vehicle's centre are from its own body. 0 is `robot_radius` and 5 cm.",
        "m",
        low=0,
        high=1000,
        keyword_only=True,
    )
    step_out_probability: float = setting(
        0.0,
        "The chance that someone steps out from behind each near edge in a scan. Try 0.1.",
        low=0,
        high=1,
        keyword_only=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if 2 * self.predict_veer_probability + self.predict_stop_probability > 1:
            raise InputError("predict_stop_probability", "and the two veers must sum to at most 1")
