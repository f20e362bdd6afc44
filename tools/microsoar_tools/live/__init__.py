"""Talking to a real autopilot, or to SITL, from a host."""
