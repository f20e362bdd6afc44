"""Making an autopilot ready for microsoar: its parameters, and the resume script."""
