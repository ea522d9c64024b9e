"""Topics whose message packages come with other software. A test skips if its package cannot be had."""

import pytest

pytest.importorskip("rclpy")

from risk_mpc_planner.formats.messages import topics

pytestmark = pytest.mark.live


def as_detections(rig, cube):
    vision = pytest.importorskip("vision_msgs.msg")
    found = vision.Detection3D(bbox=vision.BoundingBox3D(center=cube.pose, size=cube.scale))
    return topics.DETECTIONS, vision.Detection3DArray(header=rig.header(), detections=[found])


def as_predicted_objects(rig, cube):
    autoware = pytest.importorskip("autoware_perception_msgs.msg")
    found = autoware.PredictedObject(existence_probability=1.0, shape=autoware.Shape(dimensions=cube.scale))
    found.kinematics.initial_pose_with_covariance.pose = cube.pose
    return topics.PREDICTED_OBJECTS, autoware.PredictedObjects(header=rig.header(), objects=[found])


@pytest.mark.parametrize("scene", [as_detections, as_predicted_objects])
def test_a_detected_box_is_avoided(rig, scene):
    cube = rig.cube((2.5, 0, 1))
    scene(rig, cube)
    rig.streams["obstacles"] = lambda: rig.publish(*scene(rig, cube))
    rig.latch_plan()
    rig.start()
    rig.arrive()
    assert rig.gap_to_box((2.5, 0, 1)) > 0.25


def test_crazyswarm2_gets_the_full_state(rig, provide):
    provide("crazyflie_interfaces")
    rig.listen(topics.FULL_STATE)
    rig.latch_plan((500, 0, 1))
    rig.start(send_full_state=True)
    heard = rig.heard[topics.FULL_STATE]
    rig.until(lambda: heard and heard[-1].twist.linear.x > 2 and abs(heard[-1].acc.x) < 0.5)
    place = heard[-1].pose.position
    assert (place.x, place.y, place.z) == pytest.approx(rig.position, abs=0.5)
