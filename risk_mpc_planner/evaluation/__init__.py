"""Replay, campaigns, metrics and reports."""
