"""One tick of the planner and what feeds it. No ROS, and no clock of its own."""
