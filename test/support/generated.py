"""Message packages that are not on PyPI, built from their field lists by ROS 2's own generators.

The generators come with rclpy, and the rest is one C++ compiler. A package has the names and the layout of
the real one, for the types that the nodes use, and is kept in the venv until its fields change.
"""

import hashlib
import importlib.util
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import numpy as np

_HEADER, _STAMP = "std_msgs/Header header", "uint64 timestamp"


def _all(kind, names):
    return ", ".join(f"{kind} {name}" for name in names.split())


MAVROS = {
    "State": f"{_HEADER}, {_all('bool', 'connected armed guided manual_input')}, string mode, "
    "uint8 system_status",
    "ExtendedState": f"{_HEADER}, uint8 vtol_state, uint8 landed_state",
}
# As in PX4 1.16, where only VehicleStatus has a version above 0.
PX4 = {
    "VehicleOdometry": f"uint32 MESSAGE_VERSION=0, {_STAMP}, uint64 timestamp_sample, uint8 pose_frame, "
    "float32[3] position, float32[4] q, uint8 velocity_frame, "
    + _all("float32[3]", "velocity angular_velocity position_variance orientation_variance velocity_variance")
    + ", uint8 reset_counter, int8 quality",
    "VehicleStatus": ", ".join(
        [
            "uint32 MESSAGE_VERSION=1",
            _all("uint64", "timestamp armed_time takeoff_time"),
            _all("uint8", "arming_state latest_arming_reason latest_disarming_reason"),
            "uint64 nav_state_timestamp",
            _all("uint8", "nav_state_user_intention nav_state executor_in_charge"),
            _all("uint32", "valid_nav_states_mask can_set_nav_states_mask"),
            "uint16 failure_detector_status, uint8 hil_state, uint8 vehicle_type",
            "bool failsafe, bool failsafe_and_user_took_over, uint8 failsafe_defer_state",
            "bool gcs_connection_lost, uint8 gcs_connection_lost_counter, bool high_latency_data_link_lost",
            _all("bool", "is_vtol is_vtol_tailsitter in_transition_mode in_transition_to_fw"),
            _all("uint8", "system_type system_id component_id"),
            _all("bool", "safety_button_available safety_off power_input_valid usb_connected"),
            _all("bool", "open_drone_id_system_present open_drone_id_system_healthy"),
            _all("bool", "parachute_system_present parachute_system_healthy"),
            _all("bool", "rc_calibration_in_progress calibration_enabled pre_flight_checks_pass"),
        ]
    ),
    "VehicleLandDetected": f"uint32 MESSAGE_VERSION=0, {_STAMP}, "
    + _all(
        "bool",
        "freefall ground_contact maybe_landed landed in_ground_effect in_descend has_low_throttle "
        "vertical_movement horizontal_movement rotational_movement close_to_ground_or_skipped_check at_rest",
    ),
    "TrajectorySetpoint": f"uint32 MESSAGE_VERSION=0, {_STAMP}, "
    f"{_all('float32[3]', 'position velocity acceleration jerk')}, float32 yaw, float32 yawspeed",
    "OffboardControlMode": f"{_STAMP}, "
    + _all("bool", "position velocity acceleration attitude body_rate thrust_and_torque direct_actuator"),
}
CRAZYSWARM = {
    "FullState": f"{_HEADER}, geometry_msgs/Pose pose, geometry_msgs/Twist twist, geometry_msgs/Vector3 acc"
}
PACKAGES = {"mavros_msgs": MAVROS, "px4_msgs": PX4, "crazyflie_interfaces": CRAZYSWARM}

_USED = ("geometry_msgs", "std_msgs", "builtin_interfaces")
_SUPPORTS = ("rosidl_typesupport_fastrtps_c", "rosidl_typesupport_introspection_c")
_GENERATORS = ("rosidl_generator_c", "rosidl_generator_py", "rosidl_typesupport_c", *_SUPPORTS)
_SECONDS = 600


def _prefix():
    """Where ROS 2 is installed: the venv for the wheels, or else the sourced one."""
    folders = [sys.prefix, *os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)]
    found = (Path(each) for each in folders if each and Path(each, "share/rosidl_generator_py").is_dir())
    return next(found, None)


def lacking():
    """Why nothing can be generated here, or nothing."""
    if _prefix() is None or not all(map(importlib.util.find_spec, _GENERATORS)):
        return "ROS 2's message generators are not installed"
    if not (shutil.which("cc") and shutil.which("c++")):
        return "generating messages needs a C and a C++ compiler"
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        return "generating messages needs Python's headers (python3-dev)"
    return ""


def generate(package, types):
    """A folder for sys.path that holds `package`. `types` gives each type's fields, between commas."""
    recipe = json.dumps([package, types, str(_prefix()), sys.version, Path(__file__).read_text("utf-8")])
    cache = Path(sys.prefix if os.access(sys.prefix, os.W_OK) else tempfile.gettempdir(), ".messages")
    home = cache / f"{package}-{hashlib.sha256(recipe.encode()).hexdigest()[:12]}"
    if not home.exists():
        cache.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as work:
            # A process of its own, since the generators' template engine takes over stdout.
            command = [sys.executable, __file__, package, json.dumps(types), work]
            _run(*command, cwd=work)
            if not home.exists():  # another test run may have been faster
                Path(work, "site").rename(home)
    return home


def _sources(package, types, work):
    from rosidl_adapter.msg import convert_msg_to_idl
    from rosidl_generator_type_description import generate_type_hash

    share, out = _prefix() / "share", work / "source" / package
    (work / "msg").mkdir()
    for name, fields in types.items():
        (work / f"msg/{name}.msg").write_text(fields.replace(", ", "\n") + "\n", "utf-8")
        convert_msg_to_idl(work, package, Path(f"msg/{name}.msg"), work / "msg")

    def arguments(generator):
        given = {
            "package_name": package,
            "output_dir": str(out),
            "template_dir": str(share / generator / "resource"),
            "idl_tuples": [f"{work}:msg/{name}.idl" for name in types],
            "ros_interface_files": [f"{work}/msg/{name}.msg" for name in types],
            "type_description_tuples": [f"msg/{name}.idl:{out}/msg/{name}.json" for name in types],
            "include_paths": [f"{name}:{share / name}" for name in _USED],
            "ros_interface_dependencies": [],
            "target_dependencies": [],
        }
        (work / "arguments.json").write_text(json.dumps(given), "utf-8")
        return str(work / "arguments.json")

    generate_type_hash(arguments("rosidl_generator_type_description"))
    c, python, dispatch, codec, introspection = map(importlib.import_module, _GENERATORS)
    c.generate_c(arguments(c.__name__))
    codec.generate_typesupport_fastrtps_c(arguments(codec.__name__))
    introspection.generate_c(arguments(introspection.__name__))
    dispatch.generate_c(arguments(dispatch.__name__), list(_SUPPORTS))
    python.generate_py(arguments(python.__name__), [dispatch.__name__])
    for template in (each for name in _GENERATORS for each in share.glob(f"{name}/resource/*control.h.in")):
        text = template.read_text("utf-8").replace("@PROJECT_NAME@", package)
        (out / "msg" / template.stem).write_text(text.replace("@PROJECT_NAME_UPPER@", package.upper()))
    return out


def _build(package, types, work):
    out, prefix, site = _sources(package, types, work), _prefix(), work / "site" / package
    folders = [out.parent, sysconfig.get_path("include"), np.get_include(), prefix / "include"]
    flags = ["-w", "-fPIC", *(f"-I{each}" for each in [*folders, *(prefix / "include").iterdir()])]
    for compiler, suffix in ((["cc"], "c"), (["c++", "-std=c++17"], "cpp")):
        (work / suffix).mkdir()
        _run(*compiler, *flags, "-c", *out.rglob(f"*.{suffix}"), cwd=work / suffix)
    shutil.copytree(out, site, ignore=shutil.ignore_patterns("detail", "*.c", "*.cpp", "*.h", "*.json"))
    used = [f"{name}__{each}" for name in _USED for each in _GENERATORS]
    needed = [*used, "rosidl_runtime_c", "rosidl_typesupport_c", *_SUPPORTS, "fastcdr", "rcutils"]
    libraries = [f"-L{prefix / 'lib'}", *(f"-l{name}" for name in needed)]
    # The Python module holds all the code. ROS opens each type support by a library's name, and that
    # finds an empty library which is loaded already and leads back to the module.
    module = f"{package}_s__rosidl_typesupport_c.so"
    _run("c++", "-shared", "-o", module, f"-Wl,-soname,{module}", *work.glob("*/*.o"), *libraries, cwd=site)
    aliases = [f"lib{package}__{support}.so" for support in _SUPPORTS]
    for alias in aliases:
        options = f"-Wl,-soname,{alias},-rpath,$ORIGIN,--no-as-needed"
        _run("c++", "-shared", "-o", alias, options, module, cwd=site)
    loading = f"import ctypes\n\nfor name in {aliases}:\n    ctypes.CDLL(f'{{__path__[0]}}/{{name}}')\n"
    (site / "__init__.py").write_text(loading, "utf-8")


def _run(*command, cwd):
    subprocess.run(command, cwd=cwd, check=True, timeout=_SECONDS)


if __name__ == "__main__":
    _build(sys.argv[1], json.loads(sys.argv[2]), Path(sys.argv[3]))
