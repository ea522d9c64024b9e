"""Message types without ROS: decode and build messages through rosbags."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, TypesysError, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from ...core.errors import InputError
from .storage import BagTopic

# The fields of the types that rosbags does not ship, in the order of their packages.
_POSE, _HEADER = "geometry_msgs/Pose", "std_msgs/Header header"
_VISION = {
    "ObjectHypothesis": "string class_id, float64 score",
    "ObjectHypothesisWithPose": f"ObjectHypothesis hypothesis, {_POSE}WithCovariance pose",
    "BoundingBox3D": f"{_POSE} center, geometry_msgs/Vector3 size",
    "Detection3D": f"{_HEADER}, ObjectHypothesisWithPose[] results, BoundingBox3D bbox, string id",
    "Detection3DArray": f"{_HEADER}, Detection3D[] detections",
}
_AUTOWARE = {
    "ObjectClassification": "uint8 label, float32 probability",
    "Shape": "uint8 type, geometry_msgs/Polygon footprint, geometry_msgs/Vector3 dimensions",
    "PredictedPath": f"{_POSE}[] path, builtin_interfaces/Duration time_step, float32 confidence",
    "PredictedObjectKinematics": f"{_POSE}WithCovariance initial_pose_with_covariance, "
    "geometry_msgs/TwistWithCovariance initial_twist_with_covariance, "
    "geometry_msgs/AccelWithCovariance initial_acceleration_with_covariance, PredictedPath[] predicted_paths",
    "PredictedObject": "unique_identifier_msgs/UUID object_id, float32 existence_probability, "
    "ObjectClassification[] classification, PredictedObjectKinematics kinematics, Shape shape",
    "PredictedObjects": f"{_HEADER}, PredictedObject[] objects",
}
_MAVROS = {
    "State": f"{_HEADER}, bool connected, bool armed, bool guided, bool manual_input, string mode, "
    "uint8 system_status",
    "ExtendedState": f"{_HEADER}, uint8 vtol_state, uint8 landed_state",
}
_MAPS = {"OccupancyGridUpdate": f"{_HEADER}, int32 x, int32 y, uint32 width, uint32 height, int8[] data"}
_PACKAGES = {
    "map_msgs": _MAPS,
    "mavros_msgs": _MAVROS,
    "vision_msgs": _VISION,
    "autoware_perception_msgs": _AUTOWARE,
    "autoware_auto_perception_msgs": _AUTOWARE,
}
_RULE = "=" * 80 + "\n"


@functools.cache
def typestore() -> Typestore:
    """The standard types as they are from Humble on, with tf2, map_msgs, vision_msgs, MAVROS and Autoware."""
    store, extra = get_typestore(Stores.ROS2_JAZZY), {}
    for package, kinds in _PACKAGES.items():
        for name, fields in kinds.items():
            extra.update(get_types_from_msg(fields.replace(", ", "\n"), f"{package}/msg/{name}"))
    store.register(extra)
    return store


def decode(data: bytes, kind: str) -> Any:
    """The message in ROS 2's serialised bytes."""
    try:
        return typestore().deserialize_cdr(data, kind)
    except (SerdeError, AssertionError, IndexError) as error:
        raise InputError("", f"is not a valid {kind}: {error}") from None


def encode(message: Any) -> bytes:
    return bytes(typestore().serialize_cdr(message, message.__msgtype__))


def bag_message(kind: str, /, **given: Any) -> Any:
    """A rosbags message, with ROS's defaults for the fields not given."""
    store = typestore()
    for name, (node, detail) in store.fielddefs[kind][1]:
        if name not in given:
            given[name] = _default(kind, name)
        elif node in (Nodetype.ARRAY, Nodetype.SEQUENCE) and (dtype := _dtype(detail[0])):
            given[name] = np.asarray(given[name], dtype)
    return store.types[kind](**given)


def _dtype(element: Any) -> str | None:
    numeric = element[0] == Nodetype.BASE and element[1][0] != "string"
    return element[1][0] if numeric else None


def _default(kind: str, name: str) -> Any:
    node, detail = _fields(kind)[name]
    if node == Nodetype.NAME:
        return bag_message(detail)
    if node == Nodetype.BASE:
        return "" if detail[0] == "string" else int((kind, name) == ("geometry_msgs/msg/Quaternion", "w"))
    dtype = _dtype(detail[0])
    return np.zeros(detail[1] if node == Nodetype.ARRAY else 0, dtype) if dtype else []


@functools.cache
def _fields(kind: str) -> dict[str, Any]:
    return dict(typestore().fielddefs[kind][1])


class Decoder:
    """Decodes one topic by the bag's own definition or, in older bags, by the release that fits."""

    def __init__(self, topic: BagTopic) -> None:
        self.ros1 = topic.encoding == "ros1"
        self._topic = topic
        self._store: Typestore | None = None

    def __call__(self, data: bytes) -> Any:
        if self._store is not None:
            try:
                return self._with(self._store, data)
            except SerdeError:
                # An empty array fits every release, so the first choice may have been wrong.
                pass
        failure: Exception = ValueError(f"the bag has no definition of {self._topic.type}")
        for store in self._candidates():
            try:
                message = self._with(store, data)
            except (SerdeError, TypesysError, KeyError) as error:
                failure = error
                continue
            self._store = store
            return message
        raise failure

    def _with(self, store: Typestore, data: bytes) -> Any:
        return (store.deserialize_ros1 if self.ros1 else store.deserialize_cdr)(data, self._topic.type)

    def _candidates(self) -> Iterator[Typestore]:
        if (own := _defined(self._topic.type, self._topic.definition)) is not None:
            yield own
        releases = (Stores.ROS1_NOETIC,) if self.ros1 else (None, Stores.ROS2_GALACTIC)
        for release in releases:
            store = typestore() if release is None else get_typestore(release)
            if self._topic.type in store.types:
                yield store


@functools.lru_cache(32)
def _defined(kind: str, definition: str) -> Typestore | None:
    if not definition:
        return None
    store = get_typestore(Stores.EMPTY)
    try:
        if definition.startswith(f"{_RULE}IDL: "):
            parts = [get_types_from_idl(part.partition("\n")[2]) for part in definition.split(_RULE)[1:]]
            store.register({name: fields for part in parts for name, fields in part.items()})
        else:
            store.register(get_types_from_msg(definition, kind))
    except TypesysError:
        return None
    return store
