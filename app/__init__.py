"""Maintenance schedule optimisation: from a failure log to a schedule with a proved gap.

Each public name is imported on first use, so that `import maintplan` and `--help` are quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from maintplan.optimizer import rules as rules
    from maintplan.optimizer.component import Action as Action
    from maintplan.optimizer.component import Component as Component
    from maintplan.optimizer.evaluation import Evaluation as Evaluation
    from maintplan.optimizer.evaluation import evaluate as evaluate
    from maintplan.optimizer.front import Front as Front
    from maintplan.optimizer.plan import Plan as Plan
    from maintplan.optimizer.problem import Problem as Problem
    from maintplan.optimizer.schedule import Schedule as Schedule
    from maintplan.optimizer.solving import optimise as optimise
    from maintplan.optimizer.solving import pareto_front as pareto_front
    from maintplan.optimizer.solving import solve as solve

_HOMES = {
    "history": ("read_history",),
    "study": ("read_components", "read_schedule", "read_study"),
    "workbook": ("write_workbook",),
    "reliability": ("fit",),
    "reliability.errors": ("MaintplanError", "InputError", "InfeasibleError", "NoPlanFoundError"),
    "reliability.history": ("History",),
    "reliability.models": ("PowerLaw", "LogLinear"),
    "optimizer.component": ("Action", "Component"),
    "optimizer.evaluation": ("Evaluation", "evaluate"),
    "optimizer.front": ("Front",),
    "optimizer.plan": ("Plan",),
    "optimizer.problem": ("Problem",),
    "optimizer.schedule": ("Schedule",),
    "optimizer.solving": ("optimise", "pareto_front", "solve"),
}
_MODULES = {"rules": "optimizer.rules"}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}

if not TYPE_CHECKING:  # a visible __getattr__ would make type checkers accept any misspelt name
    __all__ = sorted([*_HOME_OF, *_MODULES])

    def __getattr__(name: str) -> object:
        if name in _HOME_OF:
            return getattr(import_module(f"{__name__}.{_HOME_OF[name]}"), name)
        if name in _MODULES:
            return import_module(f"{__name__}.{_MODULES[name]}")
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
