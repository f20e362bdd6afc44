"""Seeded flights with random faults, judged by rules that share no code with the firmware."""
