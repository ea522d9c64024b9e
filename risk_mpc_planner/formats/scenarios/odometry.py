"""The errors of the simulated odometry. Their keys stand among those of any sensor."""

from dataclasses import dataclass

from ...core.declared import Declared, setting


def _error(help: str, unit: str, high: float) -> float:
    return setting(0.0, help, unit, low=0, high=high, keyword_only=True)


@dataclass(frozen=True)
class OdometryErrors(Declared):
    odometry_delay: float = _error("The age of odometry when it arrives.", "s", 10)
    odometry_noise: float = _error(
        "The standard deviation of the vehicle's position, on each axis.", "m", 100
    )
    odometry_velocity_noise: float = _error(
        "The standard deviation of the vehicle's velocity, on each axis.", "m/s", 100
    )
    odometry_drift: float = _error("How fast the position drifts, in one random direction.", "m/s", 10)
    odometry_yaw_drift: float = _error("How fast the yaw drifts, to one random side.", "degrees/s", 90)

    @property
    def drifts(self) -> bool:
        return bool(self.odometry_drift or self.odometry_yaw_drift)

    @property
    def odometry(self) -> "OdometryErrors":
        """Without the keys of the sensor that they were given with."""
        return OdometryErrors(**{spec.name: getattr(self, spec.name) for spec in OdometryErrors.specs()})
