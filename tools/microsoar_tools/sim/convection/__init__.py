"""Gridded air from a large-eddy simulation."""

from microsoar_tools.sim.convection.flow import Convection, Flow
from microsoar_tools.sim.convection.grid import SHIPPED, read_grid

__all__ = ["SHIPPED", "Convection", "Flow", "read_grid"]
