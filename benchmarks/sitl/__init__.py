"""The parts of autopilot.py."""
