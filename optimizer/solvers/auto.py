"""The default solver: search and bound on all cores, then hand what is still open to HiGHS."""

from __future__ import annotations

from maintplan.optimizer.engine.strategy import front_goal, open_search, outcome, target_goal
from maintplan.optimizer.solvers.interface import Control, Outcome, Request


def run(request: Request, control: Control) -> Outcome:
    search = open_search(request, control)
    goal = target_goal(request)
    wanted = request.target is not None or search.archive.best() is None
    share = 0.35 if request.front and search.archive.best() is not None else 0.6
    proved = not wanted or search.close(goal, "Proving the plan", control.time_limit * share, 4)
    if request.front and search.archive.best() is not None:
        until = control.time_limit * (1.0 if proved else 0.85)
        search.close(front_goal(request, search), "Bounding the front", until)
    if not proved:
        search.close(goal, "Proving the plan", control.time_limit)
    return outcome(request, search)
