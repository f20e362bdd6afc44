"""Flights that measure microsoar: `compare`, the fault campaign and the studies."""
