"""Flies what the manual publishes, and writes each table into its page."""
