"""Print the arguments of the given launch files as JSON, without ROS 2's `launch`, which is not on PyPI.

This runs as a process of its own, so that its stand-in modules cannot leak into other tests.
"""

import json
import runpy
import sys
from pathlib import Path
from unittest import mock

STAND_INS = (
    "ament_index_python",
    "ament_index_python.packages",
    "launch",
    "launch.actions",
    "launch_ros",
    "launch_ros.actions",
    "launch_ros.parameter_descriptions",
)


def arguments_of(path):
    found = {}

    def declare(name, *, default_value=None, **_):
        found[name] = (
            {"required": True} if default_value is None else {"required": False, "default": default_value}
        )

    sys.modules["launch.actions"].DeclareLaunchArgument.side_effect = declare
    runpy.run_path(path)["generate_launch_description"]()
    return found


if __name__ == "__main__":
    sys.modules.update({name: mock.MagicMock() for name in STAND_INS})
    print(json.dumps({Path(path).name: arguments_of(path) for path in sys.argv[1:]}))
