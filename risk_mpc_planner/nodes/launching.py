"""What the launch files share. Only `ros2 launch` imports this."""

import difflib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription  # type: ignore[attr-defined]

from ..formats.text.documents import parse_document
from .options import FAMILIES

PACKAGE = "risk_mpc_planner"
_KINDS = {spec.name: spec.kind for family in FAMILIES for spec in family.specs()} | {"use_sim_time": bool}
_COMMON = {
    "namespace": ("", "Of all the nodes and their topics."),
    "params_file": ("", "A parameter file. Any parameter can also be an argument, such as alpha:=0.95."),
    "rviz": ("false", "Start RViz."),
    "rviz_frame": ("odom", "RViz's fixed frame."),
}


class Request:
    """The arguments of one launch, and the nodes that follow from them."""

    def __init__(self, given: Mapping[str, str], declared: Mapping[str, Any]) -> None:
        self.given = given
        self.files = [given["params_file"]] if given["params_file"] else []
        for name in self.files:
            # launch_ros would only warn, and the vehicle would fly on the defaults.
            if not Path(name).is_file():
                raise FileNotFoundError(f"params_file: there is no file {name}")
        # A near miss is passed on too, so that the nodes name it. The rest belongs to an including file.
        self.values = {
            name: _value(name, text)
            for name, text in given.items()
            if text
            and (name in _KINDS or (name not in declared and difflib.get_close_matches(name, _KINDS, 1, 0.8)))
        }

    def flag(self, name: str) -> bool:
        word = self.given[name].lower()
        if word not in ("true", "false", "1", "0"):
            raise ValueError(f"{name}: must be true or false, not {word!r}")
        return word in ("true", "1")

    def node(
        self, name: str, remappings: Mapping[str, str] | None = None, essential: bool = False, **values: Any
    ) -> Any:
        """The end of an `essential` node ends the launch."""
        return Node(
            package=PACKAGE,
            executable=name,
            namespace=self.given["namespace"] or None,
            parameters=[*self.files, values | self.values],
            remappings=list((remappings or {}).items()),
            output="screen",
            on_exit=Shutdown(reason=f"{name} has ended") if essential else None,
        )

    def rviz(self, remappings: Mapping[str, str] | None = None, **values: Any) -> list[Any]:
        if not self.flag("rviz"):
            return []
        clock = {key: value for key, value in (values | self.values).items() if key == "use_sim_time"}
        return [
            Node(
                package="rviz2",
                executable="rviz2",
                namespace=self.given["namespace"] or None,
                arguments=["-d", shipped("planner.rviz"), "-f", self.given["rviz_frame"]],
                parameters=[clock] if clock else None,
                remappings=list((remappings or {}).items()),
            )
        ]


def described(actions: Callable[[Request], list[Any]], **arguments: tuple[str | None, str]) -> Any:
    """A launch description. Each argument is (default, help), and a default of None makes it required."""
    declared = _COMMON | arguments
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value=default, description=text)
                for name, (default, text) in declared.items()
            ),
            OpaqueFunction(
                function=lambda context: actions(Request(context.launch_configurations, declared))
            ),
        ]
    )


def topic_argument(name: str) -> str:
    """The launch argument that renames a topic."""
    return f"{name.replace('/', '_')}_topic"


def shipped(name: str) -> str:
    return str(Path(get_package_share_directory(PACKAGE), "config", name))


def _value(name: str, text: str) -> Any:
    if _KINDS.get(name, str) is str:
        return ParameterValue(text, value_type=str)
    value = parse_document(text)
    return [float(each) for each in value] if isinstance(value, list) and _KINDS.get(name) is tuple else value
