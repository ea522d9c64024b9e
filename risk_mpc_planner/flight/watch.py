"""Watch the inputs for silence and nonsense."""

from ..core.errors import InputError
from .settings import Settings
from .signals import Inputs


def screened(now: float, inputs: Inputs, settings: Settings) -> Inputs:
    """The inputs with a fault for each one that is silent or unusable, and without bad odometry or legs."""
    odometry, percept, leg, faults = inputs.odometry, inputs.percept, inputs.leg, list(inputs.faults)
    try:
        odometry = None if odometry is None else odometry.checked()
    except InputError as error:
        odometry = None
        faults.append(str(error))
    if inputs.odometry is None:
        faults.append("no odometry yet")
    if odometry is not None and now - odometry.stamp > settings.odom_timeout:
        faults.append(f"odometry is silent for {now - odometry.stamp:.1f} s")
        odometry = None
    if settings.obstacle_timeout and percept is None:
        faults.append(
            "no obstacles message yet (send an empty one if all is clear, or set obstacle_timeout to 0)"
        )
    if settings.obstacle_timeout and percept is not None and now - percept.stamp > settings.obstacle_timeout:
        faults.append(f"obstacles are silent for {now - percept.stamp:.1f} s")
    if leg is not None and now - leg.stamp > settings.route_timeout:
        faults.append(f"the waypoint manager is silent for {now - leg.stamp:.1f} s")
        leg = None
    return inputs._replace(odometry=odometry, leg=leg, faults=tuple(faults))
