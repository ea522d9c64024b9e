"""From a serialised cloud to obstacles, on one core: against a voxel filter with DBSCAN, and for 10 km.

The vehicle flies along a lane between trees, sheds and walkers. The lane repeats, so one lap of clouds is
cast and then sent again with new stamps. Both sides unpack the same bytes with the same reader.
"""

import os

# Before NumPy loads, so that no library starts more threads.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import psutil
from optional import peer_package
from tables import spread, table

import risk_mpc_planner as rm
from risk_mpc_planner.core.checks import Array
from risk_mpc_planner.core.shapes import rotation
from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.bags.types import bag_message, decode, encode
from risk_mpc_planner.formats.messages.topics import ODOM, POINTS
from risk_mpc_planner.formats.scenarios.scanner import SCANNERS, Scanner
from risk_mpc_planner.sim.scanning import Rangefinder, Sweep
from risk_mpc_planner.sim.truth import Actual, Actuals
from risk_mpc_planner.space.bodies import Body
from risk_mpc_planner.space.frames import Transform
from risk_mpc_planner.space.world import Solid, World

LAP, SPEED, PERIOD, HEIGHT = 10.0, 2.5, 0.1, 1.5  # m, m/s, s, m
LAP_SCANS = round(LAP / SPEED / PERIOD)
REACH = 5.0  # m around the vehicle in which a tick wants the obstacles
VOXEL, GROUND, LINK = 0.1, 0.15, 0.3  # m, of the peer
WARM_UP = 10  # scans that are not timed
LIDAR = replace(SCANNERS["lidar_3d"], lines=32, columns=625)
SENSORS = {
    "lidar, 20,000 points": LIDAR,
    "lidar, 200,000 points": replace(LIDAR, lines=128, columns=1562),
    "camera, 640 x 480": replace(SCANNERS["depth_camera"], lines=480, columns=640),
}


class Frame(NamedTuple):
    """`pose` is the vehicle's, and `cloud` a serialised PointCloud2."""

    stamp: float
    pose: Transform
    cloud: bytes


def vehicle_pose(step: int) -> Transform:
    yaw = 0.3 * math.sin(math.tau * step / LAP_SCANS)
    return Transform(rotation(3, yaw), np.array([SPEED * PERIOD * step, 0.0, HEIGHT]))


def one_lap(scanner: Scanner, seed: int) -> list[Any]:
    """The clouds, with 32 bytes a point as PCL and most drivers pad them."""
    rng, laps = np.random.default_rng(seed), [np.array([LAP * lap, 0, 0]) for lap in range(-3, 4)]
    bodies = [Body("cylinder", (width, width, 6.0)) for width in rng.uniform(0.15, 0.7, 14)]
    bodies += [Body("box", (3.0, 2.0, 2.5)), Body("box", (6.0, 0.3, 3.0))]
    places = [
        (rng.uniform(0, LAP), (-1) ** row * rng.uniform(2.5, 9), body.size[2] / 2)
        for row, body in enumerate(bodies)
    ]
    solids = [Solid(body, lap + place) for body, place in zip(bodies, places, strict=True) for lap in laps]
    finder, person = Rangefinder(scanner, World(solids), 3), Body("cylinder", (0.5, 0.5, 1.8))
    clouds = []
    for step in range(LAP_SCANS):
        # A walker on each side paces round a circle, at 0.9 m/s.
        turn = math.tau * step / LAP_SCANS
        walkers = [
            (x + 0.6 * math.cos(turn), y + 0.6 * math.sin(turn), 0.9) for x, y in ((2, 1.6), (7, -1.6))
        ]
        truth = Actuals.of([Actual("", person, lap + place) for place in walkers for lap in laps])
        ranges, _ = finder.measure(vehicle_pose(step), truth, rng)
        records = np.zeros((len(ranges), 8), np.float32)
        records[:, :3] = Sweep(scanner, 0.0, scanner.mount, ranges).scan().points
        empty = messages.cloud_message(np.zeros((0, 3)), scanner.frame, 0.0, bag_message)
        sizes = {"height": scanner.lines, "width": scanner.columns, "row_step": 32 * scanner.columns}
        clouds.append(
            replace(empty, point_step=32, data=records.view(np.uint8).ravel(), is_dense=False, **sizes)
        )
    return clouds


def flight(scanner: Scanner, seed: int) -> Iterator[Frame]:
    for step, cloud in enumerate(itertools.cycle(one_lap(scanner, seed))):
        stamp = 1 + PERIOD * step
        stamped = replace(cloud, header=messages.header(scanner.frame, stamp, bag_message))
        yield Frame(stamp, vehicle_pose(step), encode(stamped))


class OurPipeline:
    """The map, the tracked and predicted movers, and the convex pieces for one tick."""

    def __init__(self, scanner: Scanner) -> None:
        self.pilot = rm.Pilot(rm.Settings(model="point_mass"))
        self.pilot.prepare_scans()
        self.pilot.inputs.add_transform("base_link", scanner.frame, 0.0, scanner.mount, True, 0.0)

    def move(self, frame: Frame) -> None:
        odometry = rm.Odometry(
            frame.stamp, frame.pose.translation, np.array([SPEED, 0, 0]), frame.pose.rotation
        )
        ODOM.deliver(messages.odometry_message(odometry, "odom", make=bag_message), self.pilot, frame.stamp)

    def obstacles(self, frame: Frame) -> int:
        POINTS.deliver(decode(frame.cloud, POINTS.type), self.pilot, frame.stamp)
        inputs = self.pilot.inputs.latest()
        if inputs.faults or inputs.world is None:
            raise RuntimeError(f"the cloud was not taken: {inputs.faults}")
        movers = inputs.percept.detections if inputs.percept else ()
        return len(inputs.world.near(frame.pose.translation, REACH).obstacles) + len(movers)


def clustered(frame: Frame, scanner: Scanner) -> list[tuple[Array, Array]]:
    """The peer: a box for each cluster of one cloud's voxels above the ground. It has no map or tracks."""
    points, pose = messages.read_cloud(decode(frame.cloud, POINTS.type)).points, frame.pose @ scanner.mount
    points = points[np.isfinite(points[:, 0])] @ pose.rotation.T.astype(np.float32)
    points = points[points[:, 2] > GROUND - pose.translation[2]]
    # One integer for each voxel sorts many times faster than rows do.
    x, y, z = np.floor(points.T / VOXEL).astype(np.int64) + 2**19
    voxels = points[np.unique(x << 40 | y << 20 | z, return_index=True)[1]] + pose.translation
    labels = peer_package("sklearn.cluster").DBSCAN(eps=LINK, min_samples=3).fit_predict(voxels)
    clusters = (voxels[labels == label] for label in range(labels.max() + 1))
    return [(each.min(axis=0), each.max(axis=0)) for each in clusters]


def against_dbscan(count: int, seed: int) -> None:
    rows = []
    for name, scanner in SENSORS.items():
        ours, samples = OurPipeline(scanner), []
        for frame in itertools.islice(flight(scanner, seed), WARM_UP + count):
            ours.move(frame)
            began = time.process_time()
            found = ours.obstacles(frame)
            between = time.process_time()
            boxes = clustered(frame, scanner)
            samples.append(
                (1e3 * (between - began), 1e3 * (time.process_time() - between), found, len(boxes))
            )
        own, peer, *counts = np.array(samples[WARM_UP:]).T
        ratio = float(np.median(peer) / np.median(own))
        rows.append(
            [name, *spread(own), float(np.median(peer)), ratio, *map(float, np.median(counts, axis=1))]
        )
    header = [
        "Cloud",
        "Median, ms",
        "p99",
        "Worst",
        "DBSCAN, ms",
        "Ratio (target 5)",
        "Obstacles",
        "Clusters",
    ]
    table("From message to obstacles", header, rows)
    print(f"\nTen times the points take {rows[1][1] / rows[0][1]:.1f} times as long (target: at most 10).")


def long_flight(kilometres: float, seed: int) -> None:
    ours, frames, rows = OurPipeline(LIDAR), flight(LIDAR, seed), []
    for _ in range(5):
        times = []
        for frame in itertools.islice(frames, max(round(200 * kilometres / SPEED / PERIOD), 1)):
            ours.move(frame)
            began = time.process_time()
            ours.obstacles(frame)
            times.append(1e3 * (time.process_time() - began))
        resident = psutil.Process().memory_info().rss / 1e6
        rows.append([frame.pose.translation[0] / 1e3, f"{resident:.1f}", float(np.median(times))])
    table("A long flight with the 20,000-point lidar", ["km", "Resident memory, MB", "Median, ms"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scans", type=int, default=120, help="timed for each sensor; 0 leaves them out")
    parser.add_argument("--km", type=float, default=10.0, help="of the long flight; 0 leaves it out")
    parser.add_argument("--seed", type=int, default=0, help="of the scene and the noise")
    args = parser.parse_args()
    # First, so that it cannot grow unseen into memory that the larger clouds have freed.
    if args.km:
        long_flight(args.km, args.seed)
    if args.scans:
        against_dbscan(args.scans, args.seed)


if __name__ == "__main__":
    main()
