"""Generated from ekf.h by `make kernels`. Do not edit."""

# ruff: noqa
# fmt: off
WW = 0
WR = 1
WN = 2
WE = 3
RR = 4
RN = 5
RE = 6
NN = 7
NE = 8
EE = 9
COVARIANCE_SIZE = 10
