"""The nonlinear model as it is written, in Pyomo, solved by SCIP or by another installed solver."""

from maintplan.optimizer.solvers.minlp.model import nonlinear_model
from maintplan.optimizer.solvers.minlp.stages import run

__all__ = ["nonlinear_model", "run"]
