"""What is wrong with an autopilot's set-up, and what could be better."""
