"""The table that the rollout strategy fills in and the kernels fly: where each row starts.

Places are measured from the aircraft, along its nose and to its right.
"""

from microsoar.compat import const

POLICIES = const(12)
STEPS = const(16)
STEP_S = 0.7  # so a rollout is more than a turn

# A column for each guess at the thermal.
GUESS_AHEAD = const(0)
GUESS_RIGHT = const(8)
GUESS_PEAK = const(16)
GUESS_FALLOFF = const(24)  # 1 / R^2
GUESS_WEIGHT = const(32)
# A column for each policy. A left turn is flown as the mirror image of a right one.
CENTRE_AHEAD = const(40)
CENTRE_INSIDE = const(52)  # towards the turn
SENSE = const(64)
RADIUS = const(76)
STRIDE = const(88)  # metres in a step
# The answers, each summed over the steps.
LIFT = const(100)  # expected
DOUBT = const(112)  # its variance among the guesses
TURNING = const(124)  # the square of the angle turned
PLAN_SIZE = const(136)
