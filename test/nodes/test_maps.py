"""Static obstacles, the stuck report and the global planner."""

import numpy as np
import pytest

pytest.importorskip("rclpy")

from support.live import GOAL

from risk_mpc_planner.formats import messages
from risk_mpc_planner.formats.messages import topics
from risk_mpc_planner.space.grid import Grid

pytestmark = pytest.mark.live

WALL = {"centre": (2.5, -1.5, 1), "size": (0.2, 7, 1000)}


def latch_map(rig, door):
    """A room of 10 x 10 m, with a wall at x = 2.5 that has a door from y = 2 to 4."""
    cells = np.ones((100, 100), dtype=bool)
    cells[2:-2, 2:-2] = False
    cells[:, 44:46] = True
    cells[70:90, 44:46] = not door
    rig.publish(topics.MAP, messages.grid_message(Grid(cells, 0.1, (-2, -5)), "odom", 0.0), topics.LATCHED)


def latch_goal(rig, point):
    rig.publish(topics.GOAL, messages.path_message([point], "odom", 0.0).poses[0], topics.LATCHED)


def map_is_in_use(rig):
    return any(key.startswith("risk/wall") for key in rig.status["planner"])


def test_it_stops_before_a_closed_wall_whatever_alpha_is_and_says_that_it_is_stuck(rig):
    latch_map(rig, door=False)
    rig.listen(topics.STUCK)
    rig.start(alpha=0, stuck_time=1)
    rig.until(lambda: map_is_in_use(rig))
    rig.latch_plan()
    rig.until(lambda: rig.says("planner", "stuck") and any(each.data for each in rig.heard[topics.STUCK]))
    assert np.max(rig.trail, axis=0)[0] < 2.4 - 0.25


def test_a_clicked_goal_is_reached_through_the_door(rig):
    latch_map(rig, door=True)
    rig.start("planner", "global_planner")
    rig.ros_args = [*rig.ros_args, "-r", "goal_pose:=unused"]
    rig.start("waypoint_manager")
    rig.until(lambda: map_is_in_use(rig))
    latch_goal(rig, (5, 0, 0))
    rig.arrive(GOAL)
    assert rig.gap_to_box(**WALL) > 0.25


def test_the_global_planner_says_why_there_is_no_path(rig):
    latch_goal(rig, GOAL)
    rig.listen(topics.PLAN)
    rig.start("global_planner")
    rig.until(lambda: rig.says("global_planner", "waiting", "no map"))
    latch_map(rig, door=False)
    rig.until(lambda: rig.says("global_planner", "no_path", "cannot be reached") and rig.heard[topics.PLAN])
    assert not rig.heard[topics.PLAN][-1].poses
