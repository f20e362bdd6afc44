"""Replays a recorded flight through the firmware's estimators."""
