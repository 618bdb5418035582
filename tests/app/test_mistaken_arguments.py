"""Passing the neighbour of the right object is answered with the remedy."""

import pandas as pd
import pytest

import maintplan as mp

PROBLEM = mp.Problem([mp.Component("Pump", mp.PowerLaw(0.02, 2), 90, 4, 15, age_factor=0.5)], periods=2)
SCHEDULE = mp.Schedule({"Pump": "M-"})


@pytest.mark.parametrize(
    "use",
    [
        mp.simulate,
        mp.sensitivity,
        mp.downtime,
        lambda plan: mp.evaluate_redundancy(plan, []),
        mp.charts.schedule_chart,
        mp.charts.reliability_chart,
    ],
)
def test_a_schedule_in_place_of_a_plan(use):
    with pytest.raises(mp.InputError, match=r"type Schedule\. Give the result of solve or evaluate"):
        use(SCHEDULE)


@pytest.mark.parametrize("use", [mp.compare, lambda problem: mp.replan(problem, {"Pump": "-"})])
def test_a_study_in_place_of_a_problem(use):
    with pytest.raises(mp.InputError, match=r"study\.problem"):
        use(mp.Study(PROBLEM))


def test_a_plan_in_place_of_a_front():
    with pytest.raises(mp.InputError, match="pareto_front"):
        mp.charts.front_chart(mp.evaluate(PROBLEM, SCHEDULE))


def test_a_history_in_place_of_its_fits():
    history = mp.History(pd.DataFrame({"time": [1, 2]}))
    with pytest.raises(mp.InputError, match=r"fit\(history\)"):
        mp.read_components(mp.example_tables("fleet-log")["Components"], history)
