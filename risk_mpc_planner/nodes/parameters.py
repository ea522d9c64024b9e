"""A node's settings: its ROS parameters, over a scenario's keys, over the defaults."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from ..core import checks
from ..core.declared import D, Declared, SettingSpec
from ..core.errors import InputError
from ..flight.settings import Custom, Settings
from ..space.world import World
from .options import FileOptions

if TYPE_CHECKING:
    from ..formats.scenarios.scenario import Scenario

_OF_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides.")


class Parameters:
    """The values given at start-up, and later changes."""

    def __init__(self, node: Node) -> None:
        self._node = node
        # rclpy's public way to list them, declaring all, fails on an empty list. That comes as None.
        given = {name: each.value for name, each in node._parameter_overrides.items()}
        self._given: dict[str, Any] = {
            name: [] if value is None else value
            for name, value in given.items()
            if not name.startswith(_OF_ROS)
        }

    def given(self, *names: str) -> dict[str, Any]:
        """Those of `names` that were set at start-up, unchecked."""
        return {name: self._given[name] for name in names if name in self._given}

    def take(self, name: str) -> dict[str, Any]:
        """As `given`, for a value that the caller puts into the base itself."""
        return {name: self._given.pop(name)} if name in self._given else {}

    def declare(self, base: D, on_change: Callable[[D], None] | None = None) -> D:
        """`base` with the given values. `on_change` gets each later version, and may refuse it."""
        specs = base.specs()
        current = base.changed(**self.given(*(spec.name for spec in specs)))
        for spec in specs:
            value = current.as_dict()[spec.name]
            descriptor = _descriptor(spec, live=on_change is not None)
            self._node.declare_parameter(spec.name, value, descriptor, ignore_override=True)

        def change(parameters: Sequence[Parameter]) -> SetParametersResult:
            nonlocal current
            values = {p.name: p.value for p in parameters if any(p.name == spec.name for spec in specs)}
            if values and on_change is not None:
                try:
                    new = current.changed(**values)
                    on_change(new)
                except InputError as error:
                    return SetParametersResult(successful=False, reason=str(error))
                current = new
            return SetParametersResult(successful=True)

        self._node.add_on_set_parameters_callback(change)
        return current

    def unknown(self, families: Iterable[type[Declared]]) -> list[str]:
        """A warning for each given name that no node knows. One file often serves them all."""
        known = {spec.name for family in families for spec in family.specs()} | {"use_sim_time"}
        return [
            f"parameter {name} is not known, and is ignored{checks.suggestion(name, known)}"
            for name in self._given
            if name not in known
        ]


class Configured(NamedTuple):
    settings: Settings
    custom: Custom
    world: World | None
    scenario: "Scenario | None"


def configured(
    parameters: Parameters,
    on_change: Callable[[Settings], None] | None = None,
    scenario: str = "",
    overrides: dict[str, Any] | None = None,
) -> Configured:
    """Declare the parameters of flight, and read the files that they name.

    `scenario` is a default, and `overrides` replace its keys.
    """
    files = parameters.declare(FileOptions(scenario=scenario))
    # The files' fences are added to this parameter, which must not replace them.
    zones = parameters.take("geofence_zones")
    found = Configured(Settings(**zones), Custom(), None, None)
    if files.scenario:
        from ..formats.scenarios.scenario import load_scenario

        read = load_scenario(files.scenario, parameters.given("model") | zones | (overrides or {}))
        found = Configured(read.settings, read.custom, read.told_world, read)
    if files.world:
        from ..formats.places.worlds import read_world

        found = found._replace(world=read_world(files.world))
    if files.geofence_file:
        from ..formats.places.waypoints import read_geofence

        found = found._replace(settings=found.settings.fenced(read_geofence(files.geofence_file)))
    return found._replace(settings=parameters.declare(found.settings, on_change))


def _descriptor(spec: SettingSpec, live: bool) -> Any:
    text = f"{spec.help} Unit: {spec.unit}." if spec.unit else spec.help
    # Dynamic typing lets `alpha:=0` stand for 0.0; the setting's own check refuses the rest.
    return ParameterDescriptor(
        description=text,
        additional_constraints=", ".join(spec.choices),
        read_only=not (live and spec.live),
        dynamic_typing=True,
    )
