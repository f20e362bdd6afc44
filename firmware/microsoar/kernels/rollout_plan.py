"""The earlier name of `rollout_layout`."""

from microsoar.kernels.rollout_layout import *  # noqa: F403
