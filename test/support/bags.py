"""Messages and bags for tests, written by rosbags as another recorder would."""

import json

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from risk_mpc_planner.cli.main import main
from risk_mpc_planner.core import shapes
from risk_mpc_planner.flight.signals import Odometry
from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.bags.types import bag_message as make
from risk_mpc_planner.formats.bags.types import encode, typestore
from risk_mpc_planner.formats.messages import common

STORAGES = (
    "mcap",
    "mcap chunks",
    "mcap file",
    "sqlite3",
    "sqlite3 file",
    "sqlite3 message",
    "ros1",
    "ros1 bz2",
    "ros1 lz4",
)


def header(time=0.0, frame="odom"):
    return messages.header(frame, time, make)


def pose(position=(0, 0, 0), yaw=0.0):
    return common.pose(position, shapes.rotation(3, yaw), make)


def vector(values):
    return common.vector(values, make)


def odometry(time, position=(0, 0, 1), velocity=(0, 0, 0), yaw=0.0, frame="odom"):
    state = Odometry(time, np.array(position, float), np.array(velocity, float), shapes.rotation(3, yaw))
    return messages.odometry_message(state, frame, make=make)


def path(points, frame="odom", time=0.0):
    return messages.path_message(points, frame, time, make=make)


def marker(position=(0, 0, 0), size=(1, 1, 1), time=0.0, frame="odom", yaw=0.0, points=(), **fields):
    drawn = [common.point(each, make) for each in points]
    given = {"type": 1, "header": header(time, frame), "pose": pose(position, yaw), "scale": vector(size)}
    return make("visualization_msgs/msg/Marker", points=drawn, **(given | fields))


def scene(*markers):
    return make("visualization_msgs/msg/MarkerArray", markers=list(markers))


def transform(parent, child, translation, yaw=0.0, time=0.0):
    turn = common.quaternion(shapes.rotation(3, yaw), make)
    link = make("geometry_msgs/msg/Transform", translation=vector(translation), rotation=turn)
    stamped = make(
        "geometry_msgs/msg/TransformStamped",
        header=header(time, parent),
        child_frame_id=child,
        transform=link,
    )
    return make("tf2_msgs/msg/TFMessage", transforms=[stamped])


def cruise(seconds, start=100.0, rate=20, topic="/odom"):
    """Rows of a vehicle that flies along x at 1 m/s."""
    times = np.arange(round(seconds * rate) + 1) / rate
    return [(topic, start + t, odometry(start + t, (t, 0, 1), (1, 0, 0))) for t in times]


def write_bag(place, rows, storage="mcap"):
    """Rows are (topic, seconds of recording, message), and are written in the order given."""
    kind, _, packing = storage.partition(" ")
    if kind == "ros1":
        place = place.with_suffix(".bag")
        writer, store = rosbag1.Writer(place), get_typestore(Stores.ROS1_NOETIC)
        writer.chunk_threshold = 1 << 14
        if packing:
            writer.set_compression(rosbag1.Writer.CompressionFormat[packing.upper()])
    else:
        writer = rosbag2.Writer(place, version=8, storage_plugin=rosbag2.StoragePlugin[kind.upper()])
        store = typestore()
        if packing:
            mode = rosbag2.CompressionMode[{"chunks": "storage"}.get(packing, packing).upper()]
            writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for topic, time, message in rows:
            name, data = message.__msgtype__, encode(message)
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, name, typestore=store)
            data = typestore().cdr_to_ros1(data, name) if kind == "ros1" else data
            writer.write(connections[topic], common.nanoseconds(time), data)
    return place


def command(capsys, *words):
    """The exit status, the JSON object if there is one, and stderr."""
    status = main([*map(str, words), "--json"])
    out, err = capsys.readouterr()
    return status, json.loads(out) if out else None, err


def mavros_state(time, mode="OFFBOARD", armed=True, system_status=4, connected=True):
    fields = {"mode": mode, "armed": armed, "system_status": system_status, "connected": connected}
    return make("mavros_msgs/msg/State", header=header(time, ""), **fields)


def mavros_landed(time, landed_state):
    return make("mavros_msgs/msg/ExtendedState", header=header(time, ""), landed_state=landed_state)
