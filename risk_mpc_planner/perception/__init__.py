"""Detections in, weighted futures out: repair, tracking and prediction."""
