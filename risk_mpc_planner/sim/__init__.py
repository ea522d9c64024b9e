"""Vehicles, moving obstacles and the closed loop."""
