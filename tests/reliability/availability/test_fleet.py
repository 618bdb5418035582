import itertools
import json
import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from maintplan.availability import cheapest_fleet, fewest_spares, fleet_availability, fleet_sweep
from maintplan.reliability.errors import InfeasibleError, InputError
from support.availability_cases import assert_outputs, cases, fleet_inputs

THESIS = {"operating": 200, "failure_rate": 1 / 30, "repair_rate": 4}
rates = st.floats(0.2, 5)


@cases("fleet", "fleet_cheapest")
def test_reference_cases(case):
    call = fleet_availability if case["model"] == "fleet" else cheapest_fleet
    assert_outputs(call(**fleet_inputs(case)).to_dict(), case["outputs"])


def test_published_percentages():
    table = fleet_sweep(operating=200, spares=range(3), crews=2, failure_rate=1 / 6000, repair_rate=1)
    percent = 100 * table["availability"]
    assert percent[:2].round(2).tolist() == [96.72, 99.95]
    assert math.floor(percent[2] * 100) == 9999  # the thesis truncates this one


@cases("fleet_min_spares", where=lambda case: case["outputs"]["min_spares"] is not None)
def test_fewest_spares(case):
    inputs, outputs = fleet_inputs(case), case["outputs"]
    found = fewest_spares(**inputs)
    assert found.to_dict()["min_spares"] == case.get("published", outputs)["min_spares"]
    assert found.availability == pytest.approx(outputs["availability"])
    del inputs["target"], inputs["max_spares"]
    fewer = fleet_availability(spares=found.spares - 1, **inputs)
    assert fewer.availability == pytest.approx(outputs["availability_one_spare_fewer"])
    running_total = fleet_availability(spares=40, **inputs).state_probabilities.cumsum()
    assert np.argmax(running_total >= 0.96) == outputs["min_spares_from_cumulative_sum_at_S40"]


@cases("fleet_min_spares", where=lambda case: case["outputs"]["min_spares"] is None)
def test_no_number_of_spares_helps_slow_crews(case):
    with pytest.raises(InfeasibleError, match=r"No number of spares.*at least 3 crews") as raised:
        fewest_spares(**fleet_inputs(case))
    assert raised.value.best["availability_ceiling"] == pytest.approx(case["outputs"]["availability_ceiling"])


def test_slow_crews_still_reach_a_target_below_their_ceiling():
    found = fewest_spares(**THESIS | {"repair_rate": 3}, crews=2, target=0.09)
    assert 0.09 <= found.availability < 0.0945
    assert "cannot keep up" in found.notes[0]


def test_crews_that_only_just_keep_up_need_many_spares():
    found = fewest_spares(operating=1, crews=1, failure_rate=1, repair_rate=1, target=0.9985)
    assert found.spares == 665  # all S + 2 states are equally likely


@pytest.mark.parametrize(
    ("limits", "words"),
    [({"target": 0.96, "max_spares": 16}, "more than 16 spares"), ({"target": 1}, "always possible")],
)
def test_unreachable_targets(limits, words):
    with pytest.raises(InfeasibleError, match=words):
        fewest_spares(**THESIS, crews=2, **limits)
    with pytest.raises(InfeasibleError, match=words):
        cheapest_fleet(**THESIS, spare_cost=1, crew_cost=1, max_crews=2, **limits)


@settings(max_examples=40)
@given(st.integers(1, 4), st.integers(0, 3), st.integers(1, 8), rates, rates)
def test_agrees_with_the_generator_matrix(operating, spares, crews, failure_rate, repair_rate):
    size = operating + spares + 1
    generator = np.diag([failure_rate * min(operating, size - 1 - n) for n in range(size - 1)], 1)
    generator += np.diag([repair_rate * min(n, crews) for n in range(1, size)], -1)
    generator -= np.diag(generator.sum(axis=1))
    chances = np.linalg.solve(np.vstack([generator.T[1:], np.ones(size)]), np.eye(size)[-1])
    up, down = slice(spares + 1), slice(spares + 1, None)
    to_shortage, to_recovery = (np.linalg.inv(-generator[part, part]).sum(axis=1) for part in (up, down))
    result = fleet_availability(
        operating=operating, spares=spares, crews=crews, failure_rate=failure_rate, repair_rate=repair_rate
    )
    assert result.state_probabilities == pytest.approx(chances, abs=1e-10)
    assert result.mean_up_time == pytest.approx(to_shortage[-1])
    assert result.mean_time_to_first_shortage == pytest.approx(to_shortage[0])
    assert result.mean_time_to_recover == pytest.approx(to_recovery[0])


@settings(max_examples=25)
@given(st.integers(1, 12), rates, st.floats(0.3, 0.999), *[st.sampled_from([0, 0.1, 0.3, 1, 7])] * 2)
def test_cheapest_pair_agrees_with_enumeration(operating, repair_rate, target, spare_cost, crew_cost):
    fleet = {"operating": operating, "failure_rate": 0.3, "repair_rate": repair_rate}
    meeting = [
        (round(spare_cost * spares + crew_cost * crews, 9), spares, crews)
        for spares, crews in itertools.product(range(11), range(1, 7))
        if fleet_availability(spares=spares, crews=crews, **fleet).availability >= target
    ]
    asked = {"target": target, "spare_cost": spare_cost, "crew_cost": crew_cost}
    if meeting:
        found = cheapest_fleet(**fleet, **asked, max_spares=10, max_crews=6)
        assert (found.cost, found.spares, found.crews) == min(meeting)
    else:
        with pytest.raises(InfeasibleError):
            cheapest_fleet(**fleet, **asked, max_spares=10, max_crews=6)


@pytest.mark.parametrize(("spare_cost", "crew_cost"), [(2, 0.5), (2, 30), (0, 1), (1, 0)])
def test_cheapest_pair_needs_no_bounds(spare_cost, crew_cost):
    asked = THESIS | {"target": 0.96, "spare_cost": spare_cost, "crew_cost": crew_cost}
    assert cheapest_fleet(**asked).values() == cheapest_fleet(**asked, max_spares=60, max_crews=20).values()


def test_agrees_with_a_simulation_of_each_vehicle():
    rng, now = random.Random(1), 0.0
    running, repairing, standing, waiting = [rng.expovariate(0.2) for _ in range(5)], [], 2, 0
    short = queued = busy = shortages = 0
    for _ in range(150_000):
        event = min(running + repairing)
        short += (event - now) * (len(running) < 5)
        queued += (event - now) * waiting
        busy += (event - now) * len(repairing)
        now = event
        if event in running:
            shortages += len(running) == 5 and not standing
            running.remove(event)
            waiting += 1
        else:
            repairing.remove(event)
            standing += 1
        if standing and len(running) < 5:
            standing -= 1
            running.append(now + rng.expovariate(0.2))
        if waiting and len(repairing) < 2:
            waiting -= 1
            repairing.append(now + rng.expovariate(0.8))
    simulated = {
        "unavailability": short / now,
        "mean_waiting": queued / now,
        "crew_utilisation": busy / now / 2,
        "mean_up_time": (now - short) / shortages,
        "mean_time_to_recover": short / shortages,
    }
    exact = fleet_availability(operating=5, spares=2, crews=2, failure_rate=0.2, repair_rate=0.8)
    assert_outputs(exact.values(), simulated, rel=0.03)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("spares", "crews"), [(8_500, 8_600), (40_000, 40_000), (0, 1)])
def test_fifty_thousand_trains_do_not_overflow(spares, crews):
    result = fleet_availability(
        operating=50_000, spares=spares, crews=crews, failure_rate=1 / 30, repair_rate=0.2
    )
    assert result.state_probabilities.sum() == pytest.approx(1)
    assert result.mean_operating / 30 == pytest.approx(result.crew_utilisation * crews * 0.2)
    document = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert (document["mean_up_time"] is None) == (spares == 40_000)


def test_a_probability_below_one_is_not_shown_as_one():
    result = fleet_availability(operating=200, spares=3, crews=2, failure_rate=1 / 6000, repair_rate=1)
    assert "0.999999848" in repr(result)
    assert "0.999999848" in result._repr_html_()


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"failure_rate": -1}, "failure_rate must be above 0"),
        ({"repair_rate": 0}, "repair_rate must be above 0"),
        ({"repair_rate": math.nan}, "finite"),
        ({"crews": 0}, "nothing is ever repaired"),
        ({"spares": -1}, "spares must be"),
        ({"spares": 1.5}, "whole number"),
        ({"operating": 10**9}, "operating must be"),
    ],
)
def test_bad_input(wrong, words):
    with pytest.raises(InputError, match=words):
        fleet_availability(**THESIS | {"spares": 1, "crews": 2} | wrong)


def test_a_target_in_percent_is_explained():
    with pytest.raises(InputError, match=r"give 0\.96"):
        fewest_spares(**THESIS, crews=2, target=96)
