"""Geometry: bodies, frames, polylines, occupancy grids and the static world."""
