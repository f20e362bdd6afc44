"""The simulator's two rates."""

TICK_MS = 20  # ArduPlane's main loop: roll control, motion and the link
TICK_S = TICK_MS / 1000
SLOW_TICKS = 5  # navigation, energy control, the air and noise
SLOW_S = SLOW_TICKS * TICK_S
