"""Run flight on a bag: beside the recorded vehicle, or in its place."""
