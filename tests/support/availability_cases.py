"""The availability reference cases, in the library's words."""

import json
from pathlib import Path

import numpy as np
import pytest

from maintplan.optimizer.component import Component
from maintplan.optimizer.evaluation import evaluate
from maintplan.optimizer.front import Front
from maintplan.optimizer.problem import Problem
from maintplan.reliability.models import PowerLaw

_FILE = Path(__file__).resolve().parents[1] / "reliability" / "availability" / "reference.json"
CASES = json.loads(_FILE.read_text())["cases"]


def cases(*models, where=lambda case: True):
    chosen = [case for case in CASES if case["model"] in models and where(case)]
    return pytest.mark.parametrize("case", chosen, ids=[case["id"] for case in chosen])


def text(duration):
    return ":".join(map(str, duration.values())) if isinstance(duration, dict) else str(duration)


def fleet_inputs(case):
    names = {"K": "operating", "S": "spares", "R": "crews", "lambda": "failure_rate", "mu": "repair_rate"}
    return {names.get(name, name): value for name, value in case["inputs"].items()}


def window_inputs(case):
    inputs = dict(case["inputs"])
    if "constraint" in inputs:
        limit = f"max_{inputs.pop('constraint')}"
        inputs[limit] = inputs.pop("bound")
    return inputs | {name: text(inputs[name]) for name in ("interfailure", "exchange", "delivery", "window")}


def standby_inputs(case):
    inputs = case["inputs"]
    return {
        "failure_rates": (inputs["lambda1"], inputs["lambda2"]),
        "repairs": (text(inputs["repair1"]), text(inputs["repair2"])),
        "revenue": inputs["K1"],
        "busy_cost": inputs["K2"],
        "visit_cost": inputs["K3"],
        "horizon": inputs.get("t"),
    }


def assert_outputs(document, outputs, rel=1e-7):
    assert outputs
    for name, value in outputs.items():
        expected = pytest.approx(value, rel=rel, abs=0) if isinstance(value, float) else value
        assert document[name] == expected, name


def pump_problem(clock="months", **settings):
    return Problem([Component("pump", PowerLaw(0.02, 2), 10, 20, 50, 0.5, clock=clock)], 6, **settings)


def pump_front():
    problem = pump_problem()
    plans = [evaluate(problem, {"pump": letters}) for letters in ("------", "--R---", "-R-R--", "RRRRR-")]
    columns = ("actions", "cost", "expected_failures")
    return Front(
        problem, *(np.array([getattr(plan, name) for plan in plans]) for name in columns), None, "auto"
    )
