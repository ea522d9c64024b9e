"""The settings of a node: its parameters, over a scenario's, over the defaults."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from ..flight.settings import Custom, Settings
from ..space.world import World
from .options import FileOptions
from .parameters import Parameters

if TYPE_CHECKING:
    from ..formats.scenarios.scenario import Scenario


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
    found = Configured(Settings(), Custom(), None, None)
    if files.scenario:
        from ..formats.scenarios.scenario import load_scenario

        read = load_scenario(files.scenario, parameters.given("model") | (overrides or {}))
        found = Configured(read.settings, read.custom, read.world, read)
    if files.world:
        from ..formats.places.worlds import read_world

        found = found._replace(world=read_world(files.world))
    return found._replace(settings=parameters.declare(found.settings, on_change))
