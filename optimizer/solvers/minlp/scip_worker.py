"""A script that runs SCIP in its own process, where it can be stopped at once and can print nothing.

It reads one job a line as JSON, and answers with JSON lines as SCIP finds solutions and bounds.
It imports nothing of maintplan, so that it starts quickly.
"""

from __future__ import annotations

import json
import os
import queue
import sys
import threading
import time
from typing import Any, TextIO

from pyscipopt import SCIP_EVENTTYPE, Model

_SECONDS_BETWEEN_BOUNDS = 0.1
_SOLUTIONS_KEPT = 10


def solve(job: dict[str, Any], answers: TextIO) -> None:
    deadline = time.monotonic() + job["seconds"]
    model = Model()
    model.hideOutput()
    for name, value in job["settings"].items():
        try:
            model.setParam(name, value)
        except (LookupError, TypeError, ValueError):
            send(answers, refused=f"SCIP has no parameter {name!r} that takes {value!r}")
            return
    model.readProblem(job["file"])
    columns = sorted(model.getVars(), key=lambda variable: variable.getIndex())[: job["columns"]]
    binary = [(index, variable) for index, variable in enumerate(columns) if variable.vtype() != "CONTINUOUS"]
    model.setObjective(columns[job["minimise"]])
    if job["limit"] is not None:
        model.addCons(columns[job["limited"]] <= job["limit"])
    for values in job["starts"]:
        start = model.createSol()
        for index, value in values:
            start[columns[index]] = value
        model.addSol(start)

    def chosen(solution: Any) -> list[int]:
        return [index for index, variable in binary if model.getSolVal(solution, variable) > 0.5]

    sent = 0.0

    def on_event(_: Any, event: Any) -> None:
        nonlocal sent
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            send(answers, chosen=chosen(model.getBestSol()))
        elif time.monotonic() - sent > _SECONDS_BETWEEN_BOUNDS:
            sent = time.monotonic()
            send(answers, bound=model.getDualbound())

    model.attachEventHandlerCallback(
        on_event, [SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.DUALBOUNDIMPROVED]
    )
    model.setParam("limits/time", max(0.0, deadline - time.monotonic()))
    model.optimizeNogil()
    for solution in model.getSols()[:_SOLUTIONS_KEPT]:
        send(answers, chosen=chosen(solution))
    send(answers, bound=model.getDualbound(), status=model.getStatus())


def send(answers: TextIO, **message: Any) -> None:
    answers.write(json.dumps(message) + "\n")
    answers.flush()


def main() -> None:
    # SCIP's libraries print whatever their settings, so the answers get a descriptor of their own.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    jobs: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            jobs.put(line)
        os._exit(0)  # the parent has gone, perhaps in the middle of a job

    threading.Thread(target=listen, daemon=True).start()
    while True:
        solve(json.loads(jobs.get()), answers)


if __name__ == "__main__":
    main()
