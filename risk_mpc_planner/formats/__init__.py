"""Files and messages, to and from the planner's types."""
