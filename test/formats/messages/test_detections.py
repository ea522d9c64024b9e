"""Detection3DArray and Autoware's PredictedObjects."""

import math

import numpy as np
import pytest
from support.bags import header, make, pose, vector

from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.bags.types import decode, encode
from risk_mpc_planner.perception.repair import repaired

VISION, AUTOWARE, GEOMETRY = "vision_msgs/msg/", "autoware_perception_msgs/msg/", "geometry_msgs/msg/"


def read(kind, **fields):
    data = encode(make(kind, header=header(5.0, "map"), **fields))
    return repaired(messages.read_obstacles(decode(data, kind)))


def spread(place, variances):
    return make(
        GEOMETRY + "PoseWithCovariance", pose=place, covariance=np.diag([*variances, 0, 0, 0]).ravel()
    )


def detection(centre, results=(), name=""):
    box = make(VISION + "BoundingBox3D", center=pose(centre, math.pi / 2), size=vector((2, 1, 1)))
    scored = [
        make(
            VISION + "ObjectHypothesisWithPose", hypothesis=make(VISION + "ObjectHypothesis", score=s), pose=p
        )
        for s, p in results
    ]
    return make(VISION + "Detection3D", bbox=box, results=scored, id=name)


def thing(confidences=(), existence=0.0, shape=0, footprint=()):
    paths = [
        make(
            AUTOWARE + "PredictedPath",
            path=[pose((3 + step, index * step, 1)) for step in range(3)],
            time_step=make("builtin_interfaces/msg/Duration", nanosec=500_000_000),
            confidence=confidence,
        )
        for index, confidence in enumerate(confidences)
    ]
    forward = make(GEOMETRY + "Twist", linear=vector((2, 0, 0)))
    twist = make(
        GEOMETRY + "TwistWithCovariance", twist=forward, covariance=np.diag([4.0, 0, 0, 0, 0, 0]).ravel()
    )
    motion = make(
        AUTOWARE + "PredictedObjectKinematics",
        initial_pose_with_covariance=spread(pose((3, 0, 1), math.pi / 2), (0, 0, 0)),
        initial_twist_with_covariance=twist,
        predicted_paths=paths,
    )
    outline = make(GEOMETRY + "Polygon", points=[make(GEOMETRY + "Point32", x=x, y=y) for x, y in footprint])
    form = make(AUTOWARE + "Shape", type=shape, footprint=outline, dimensions=vector((1, 1, 2)))
    return make(AUTOWARE + "PredictedObject", existence_probability=existence, kinematics=motion, shape=form)


def test_a_detection_is_certain_and_has_its_likeliest_results_covariance():
    results = [(0.1, spread(pose(), (9, 9, 9))), (0.3, spread(pose(), (0.1, 0.2, 0)))]
    percept = read(VISION + "Detection3DArray", detections=[detection((1, 2, 3), results, "7")])
    (seen,) = percept.detections
    assert (percept.stamp, percept.frame, seen.name, seen.predict) == (5.0, "map", "7", True)
    assert (seen.futures[0].probability, seen.futures[0].position) == (1, (1, 2, 3))
    assert seen.futures[0].body.support(np.eye(3)) == pytest.approx([0.5, 1, 0.5])
    assert seen.covariance.diagonal().tolist() == [0.1, 0.2, 0]


def test_a_pose_that_is_only_in_the_result_is_used():
    detections = [detection((0, 0, 0), [(1.0, spread(pose((4, 5, 6)), (0, 0, 0)))])]
    (seen,) = read(VISION + "Detection3DArray", detections=detections).detections
    assert (seen.futures[0].position, seen.covariance) == ((4, 5, 6), None)


@pytest.mark.parametrize(
    ("confidences", "existence", "chances"),
    [
        ((0.75, 0.25), 0, (0.75, 0.25)),
        ((1, 1), 1, (0.5, 0.5)),
        ((0.25,), 0.5, (0.5,)),
        ((0, 0), 0, (0.5, 0.5)),
    ],
)
def test_predicted_paths_become_hypotheses(confidences, existence, chances):
    (seen,) = read(AUTOWARE + "PredictedObjects", objects=[thing(confidences, existence)]).detections
    assert [future.probability for future in seen.futures] == pytest.approx(chances)
    assert seen.futures[0].at([0, 0.5, 1])[:, 0].tolist() == [3, 4, 5]
    assert not seen.predict


def test_without_paths_the_twist_is_turned_out_of_the_objects_frame():
    (seen,) = read(AUTOWARE + "PredictedObjects", objects=[thing()]).detections
    assert seen.predict
    assert seen.velocity == pytest.approx([0, 2, 0])
    assert seen.covariance.diagonal() == pytest.approx([0, 0, 0, 0, 4, 0])


def test_a_polygon_is_a_prism_about_the_objects_centre():
    objects = [thing(shape=2, footprint=[(0, 0), (3, 0), (0, 1)]), thing(shape=1)]
    prism, cylinder = (
        each.futures[0].body for each in read(AUTOWARE + "PredictedObjects", objects=objects).detections
    )
    assert prism.support(np.array([(0, 1.0, 0), (-1, 0, 0), (0, 0, 1), (0, 0, -1)])) == pytest.approx(
        [3, 1, 1, 1]
    )
    assert cylinder.kind == "cylinder"
