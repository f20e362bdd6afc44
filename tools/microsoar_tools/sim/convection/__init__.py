"""Gridded air from a large-eddy simulation."""

from microsoar_tools.sim.convection.flow import Convection, Flow, flows
from microsoar_tools.sim.convection.grid import SHIPPED, read_grid

__all__ = ["SHIPPED", "Convection", "Flow", "flows", "read_grid"]
