import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from risk_mpc_planner.core.errors import InputError
from risk_mpc_planner.space.frames import Transform, TransformTree, quaternion_of, rotation_of

QUARTER = Rotation.from_euler("z", 90, degrees=True).as_quat()


def shift(x, y=0.0, quaternion=(0, 0, 0, 1)):
    return Transform.from_quaternion([x, y, 0], quaternion)


def test_rotations_agree_with_scipy():
    turns = [*Rotation.random(50, random_state=1), *Rotation.from_rotvec(np.pi * np.eye(3))]
    for first, second in zip(turns, turns[1:] + turns[:1], strict=True):
        assert rotation_of(3 * first.as_quat()) == pytest.approx(first.as_matrix())
        assert rotation_of(quaternion_of(first.as_matrix())) == pytest.approx(first.as_matrix())
        if (first.inv() * second).magnitude() < 3.1:
            between = shift(0, 0, first.as_quat()).towards(shift(2, 0, second.as_quat()), 0.3)
            expected = Slerp([0, 1], Rotation.concatenate([first, second]))(0.3)
            assert between.rotation == pytest.approx(expected.as_matrix())


def test_a_quaternion_of_zeros_is_no_rotation():
    assert rotation_of([0, 0, 0, 0]) == pytest.approx(np.eye(3))


def test_a_lookup_goes_up_one_branch_and_down_another():
    tree = TransformTree()
    tree.add("map", "/odom", 0, shift(10, 0, QUARTER), static=True)
    tree.add("map", "camera", 0, shift(0, 5), static=True)
    assert tree.lookup("camera", "odom", 99).apply([1, 0, 0]) == pytest.approx([10, -4, 0])
    assert tree.lookup("/odom", "camera").apply([10, -4, 0]) == pytest.approx([1, 0, 0])


def test_samples_in_any_order_are_interpolated_and_briefly_extrapolated():
    tree = TransformTree()
    for stamp in (2, 0, 1):
        tree.add("map", "odom", stamp, shift(stamp**2))
    assert [tree.lookup("map", "odom", t).translation[0] for t in (0.5, 1.5, 2.1, None)] == pytest.approx(
        [0.5, 2.5, 4.3, 4]
    )
    with pytest.raises(InputError, match=r"from 'odom' to 'map'.*not at 3.00 s"):
        tree.lookup("map", "odom", 3)


def test_a_missing_transform_names_both_frames_even_in_a_looped_tree():
    tree = TransformTree()
    tree.add("a", "odom", 0, shift(1))
    tree.add("odom", "a", 0, shift(1))
    with pytest.raises(InputError, match="from 'map' to 'odom'"):
        tree.lookup("odom", "map", 0)


def test_clearing_keeps_static_transforms():
    tree = TransformTree()
    tree.add("map", "odom", 5, shift(1))
    tree.add("base", "camera", 5, shift(2), static=True)
    tree.clear()
    assert tree.lookup("base", "camera", 0).translation[0] == 2
    with pytest.raises(InputError):
        tree.lookup("map", "odom")


def test_nan_is_refused():
    with pytest.raises(InputError, match="NaN"):
        TransformTree().add("map", "odom", 0, Transform(np.eye(3), np.full(3, np.nan)))
