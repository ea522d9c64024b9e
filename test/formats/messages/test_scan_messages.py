"""Lasers, clouds and depth images, as drivers send them."""

import math
from dataclasses import replace

import numpy as np
import pytest
from rosbags.typesys import Stores, get_typestore
from support.bags import header, make

from risk_mpc_planner.core.errors import InputError
from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.bags.types import decode, encode, typestore

INF, NAN = math.inf, math.nan
POINTS = np.arange(1.0, 19.0).reshape(2, 3, 3)
TYPES = ["i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8", "i8", "u8"]
CAMERA = messages.Pinhole(2.0, 4.0, 1.0, 0.5)


def cloud(layout, points=POINTS, order="<", gap=0):
    """`layout` is NumPy's list of fields. Those named `_...` are padding, and so is `gap` after each row."""
    record = np.dtype(layout).newbyteorder(order)
    height, width = points.shape[:2]
    data = np.full((height, width * record.itemsize + gap), 0xAB, np.uint8)
    records = data[:, : width * record.itemsize].view(record)
    for axis, name in enumerate("xyz"):
        records[name] = points[..., axis]
    fields = [
        make(
            "sensor_msgs/msg/PointField",
            name=name,
            offset=offset,
            datatype=TYPES.index(kind.base.str[1:]) + 1,
            count=math.prod(kind.shape),
        )
        for name, (kind, offset) in record.fields.items()
        if not name.startswith("_")
    ]
    sizes = {"height": height, "width": width, "point_step": record.itemsize, "row_step": data.shape[1]}
    given = {"header": header(7.0, "/lidar"), "is_bigendian": order == ">", "data": data.ravel()}
    return make("sensor_msgs/msg/PointCloud2", fields=fields, **sizes, **given)


def xyz(kind="f4"):
    return [(name, kind) for name in "xyz"]


def as_ros1(message):
    kind = message.__msgtype__
    return get_typestore(Stores.ROS1_NOETIC).deserialize_ros1(
        typestore().cdr_to_ros1(encode(message), kind), kind
    )


@pytest.mark.parametrize(("order", "gap"), [("<", 0), (">", 0), ("<", 5)])
@pytest.mark.parametrize(
    "layout",
    [
        *map(xyz, TYPES),
        [*xyz(), ("_a", "u4"), ("rgb", "f4"), ("_b", "u1", 12)],
        [("ring", "u1"), *xyz(), ("time", "f8")],
        [("z", "f8"), ("normal", "f4", 3), ("x", "f4"), ("_a", "u1"), ("y", "i2")],
    ],
    ids=lambda layout: "-".join(field[0] + field[1] for field in layout),
)
def test_a_cloud_is_read_in_any_layout(layout, order, gap):
    scan = messages.read_cloud(
        decode(encode(cloud(layout, order=order, gap=gap)), "sensor_msgs/msg/PointCloud2")
    )
    assert (scan.points.tolist(), scan.stamp, scan.sensor) == (POINTS.reshape(-1, 3).tolist(), 7, "lidar")


def test_each_echo_of_a_ray_is_a_point():
    echoes = np.stack([POINTS, 2 * POINTS], axis=2)
    scan = messages.read_cloud(cloud([(name, "f4", 2) for name in "xyz"], echoes))
    assert scan.points.tolist() == echoes.reshape(-1, 3).tolist()


def test_large_integers_are_millimetres():
    points = np.array([[(0, 0, 0)] * 5 + [(10, -20, 1500), (-900, 40, 2000), (1, 1, 60)]])
    assert messages.read_cloud(cloud(xyz("i2"), points)).points == pytest.approx(points[0] / 1000)


def test_harmless_mistakes_of_drivers_are_borne():
    good = cloud(xyz())
    uncounted = [replace(field, count=0) for field in good.fields]
    spare = np.append(good.data, np.zeros(24, np.uint8))
    for change in ({"row_step": 0}, {"row_step": 72}, {"fields": uncounted}, {"data": spare}):
        assert messages.read_cloud(replace(good, **change)).points.tolist() == POINTS.reshape(-1, 3).tolist()


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda good: {"data": good.data[:-1]}, "has 71 bytes"),
        (lambda good: {"width": 2, "row_step": 24}, "has 72 bytes"),
        (lambda good: {"width": 0, "row_step": 0}, "has 72 bytes"),
        (lambda good: {"height": 2**32 - 1}, "has 72 bytes"),
        (lambda good: {"row_step": 40}, "40 apart"),
        (lambda good: {"point_step": 8, "row_step": 24, "height": 3}, "point_step"),
        (lambda good: {"fields": good.fields[:2]}, "but has x, y"),
        (lambda good: {"fields": [replace(each, offset=0) for each in good.fields]}, "overlap"),
        (lambda good: {"fields": [replace(each, datatype=0) for each in good.fields]}, "datatype 0"),
        (lambda good: {"fields": [replace(good.fields[0], count=3), *good.fields[1:]]}, "same count"),
    ],
)
def test_a_cloud_that_contradicts_itself_is_refused(change, reason):
    good = cloud(xyz())
    with pytest.raises(InputError, match=reason):
        messages.read_cloud(replace(good, **change(good)))


def laser(ranges=(1, 2, INF, NAN, -INF), increment=math.pi / 4, **changes):
    return replace(messages.laser_message(ranges, 0, increment, 8, "laser", 1.0, 0.1, make), **changes)


@pytest.mark.parametrize("turn", [1, -1])
@pytest.mark.parametrize("changes", [{}, {"angle_max": 0.0}, {"angle_max": 6.28}, {"angle_increment": 0.0}])
def test_a_lasers_rays_follow_its_increment_or_else_its_last_angle(turn, changes):
    scan = messages.read_laser(laser(increment=turn * math.pi / 4, **changes))
    returns = scan.points[np.isfinite(scan.points[:, 0])]
    assert returns == pytest.approx(np.array([(1, 0, 0), (2**0.5, turn * 2**0.5, 0), (-0.1, 0, 0)]))
    assert scan.misses == pytest.approx(np.array([(0, turn * 8, 0)]))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"angle_increment": 45.0}, "full turn"),
        ({"angle_min": NAN}, "angle_min"),
        ({"range_max": 0.0}, "range_max"),
    ],
)
def test_a_laser_without_a_geometry_is_refused(changes, reason):
    with pytest.raises(InputError, match=reason):
        messages.read_laser(laser(**changes))


def image_and_info(depths=((1, 2, 3), (4, 5, 6))):
    return messages.depth_messages(depths, CAMERA, "camera", 1.0, make)


def depth_points(image, info):
    return messages.read_depth(image, messages.read_camera(info), 5.0).points


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("encoding", "kind", "unit"), [("16UC1", "u2", 1000), ("mono16", "u2", 1000), ("32FC1", "f4", 1)]
)
def test_a_depth_image_is_projected_in_its_optical_frame(encoding, kind, unit, order):
    image, info = image_and_info()
    rows = (unit * np.array([(1, 2, 0, 9), (4, 5, 6, 9)])).astype(order + kind).view(np.uint8)
    image = replace(
        image, encoding=encoding, is_bigendian=order == ">", step=rows.shape[1], data=rows.ravel()
    )
    expected = [(-0.5, -0.125, 1), (0, -0.25, 2), (0, 0, 0), (-2, 0.5, 4), (0, 0.625, 5), (3, 0.75, 6)]
    assert depth_points(image, info) == pytest.approx(np.array(expected), abs=1e-6)


def test_only_infinity_is_free_space_and_minus_infinity_is_near():
    image, info = image_and_info([(0, NAN, INF), (-1, -INF, 2)])
    scan = messages.read_depth(image, messages.read_camera(info), 5.0)
    assert scan.points[:, 2] == pytest.approx([0, 0, 0, 0, 0.3, 2])
    assert scan.misses.tolist() == [[2.5, -0.625, 5]]


def test_the_calibration_is_p_or_else_k_of_the_binned_region():
    _, info = image_and_info()
    assert messages.read_camera(replace(info, k=2 * info.k))[:4] == CAMERA[:4]
    assert messages.read_camera(replace(info, p=0 * info.p))[:4] == CAMERA[:4]
    part = replace(info.roi, x_offset=100, y_offset=40, width=400, height=200)
    whole = messages.depth_messages(np.zeros((480, 640)), messages.Pinhole(500, 520, 320, 240), "", 0, make)[
        1
    ]
    binned = replace(whole, binning_x=2, binning_y=4, roi=part)
    assert messages.read_camera(binned) == (250, 130, 110, 50, 200, 50)


def test_an_image_that_cannot_be_projected_is_refused():
    image, info = image_and_info()
    for pair, reason in (
        ((replace(image, encoding="rgb8"), info), "rgb8"),
        ((replace(image, data=image.data[:-4]), info), "20 bytes"),
        ((image, replace(info, width=640)), "3 x 2, but its CameraInfo is for 640 x 2"),
        ((image, replace(info, p=0 * info.p, k=0 * info.k)), "calibrate"),
    ):
        with pytest.raises(InputError, match=reason):
            depth_points(*pair)


def test_the_messages_of_ros_1_read_the_same():
    assert messages.read_cloud(as_ros1(cloud(xyz()))).points.tolist() == POINTS.reshape(-1, 3).tolist()
    assert messages.read_laser(as_ros1(laser())).points[0].tolist() == [1, 0, 0]
    assert depth_points(*map(as_ros1, image_and_info())).tolist() == depth_points(*image_and_info()).tolist()


def test_what_is_written_for_rclpy_reads_back():
    pytest.importorskip("rclpy")
    assert messages.read_cloud(messages.cloud_message(POINTS, "", 0)).points.ravel().tolist() == [
        *range(1, 19)
    ]
    assert messages.read_laser(messages.laser_message([3], 0, 0.1, 8, "", 0)).points.tolist() == [[3, 0, 0]]
    assert depth_points(*messages.depth_messages([[4]], CAMERA, "", 0)).tolist() == [[-2, -0.5, 4]]
