import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from maintplan.optimizer.analysis.risk import simulate
from maintplan.optimizer.component import Component
from maintplan.optimizer.evaluation import evaluate
from maintplan.optimizer.problem import Problem
from maintplan.reliability.errors import InputError
from maintplan.reliability.fitting import fit
from maintplan.reliability.models import PowerLaw
from maintplan.reliability.simulation import simulate_history
from support.problems import random_problem

PUMP = Component("Pump", PowerLaw(0.6, 2), 100, 5, 20, 0.5, copies=2)
PLAN = evaluate(Problem([PUMP], 4, stop_cost=7), {"Pump": "-R-M"})


def fitted_plan(units, letters="---M--M---M-", **log):
    history = simulate_history({"Pump": PowerLaw(0.02, 2)}, units=units, end=30, seed=3, **log)
    fits = fit(history, estimator="mle", model="power-law")
    pump = replace(PUMP, model=fits["Pump"].model, age_factor=fits["Pump"].age_factor_used, initial_age=10)
    return evaluate(Problem([pump], len(letters)), {"Pump": letters}), fits


@pytest.mark.parametrize("seed", range(25))
def test_simulated_means_agree_with_the_evaluator(seed):
    problem = random_problem(seed, ["BookedStop"], extras=True)
    random = np.random.default_rng(seed)
    plan = evaluate(
        problem,
        {each.name: "".join(random.choice(list(each.codes), problem.periods)) for each in problem.components},
    )
    risk = simulate(plan, runs=20_000, seed=seed)
    assert risk.cost.mean == pytest.approx(plan.cost, abs=4 * risk.cost.standard_error + 1e-9)
    assert risk.failures.mean == pytest.approx(plan.expected_failures, abs=4 * risk.failures.standard_error)
    assert risk.chance_of_no_failure == pytest.approx(plan.reliability, abs=4 * math.sqrt(0.25 / risk.runs))


def test_percentiles_and_spares_are_those_of_the_poisson_distribution():
    risk = simulate(PLAN, runs=100_000, service_level=0.9)
    means, planned = np.array([1.2, 3.6, 1.2, 3.6]), np.array([0, 2, 0, 0])
    failures = stats.poisson.ppf([0.1, 0.5, 0.9], means.sum())
    table, spares = risk.to_frame(), risk.spares_frame()
    assert table.loc["failures", "p10":].tolist() == failures.tolist()
    assert table.loc["cost", "p10":].tolist() == pytest.approx(100 * failures + 2 * (20 + 5) + 2 * 7)
    assert spares["needed"].tolist() == (planned + stats.poisson.ppf(0.9, means)).tolist()
    assert (
        spares["needed_to_date"].tolist()
        == (planned.cumsum() + stats.poisson.ppf(0.9, means.cumsum())).tolist()
    )


def test_the_same_seed_gives_the_same_result():
    plan, fits = fitted_plan(3)
    first, again, other = (simulate(plan, fits=fits, runs=300, seed=seed).to_dict() for seed in (5, 5, 6))
    assert first == again
    assert first["cost"] != other["cost"]


def test_a_fits_uncertainty_adds_the_variance_that_the_delta_method_predicts():
    fits = fit(
        simulate_history({"Pump": PowerLaw(1, 1)}, units=1, end=100, seed=1),
        model="constant",
        estimator="mle",
    )
    plan = evaluate(Problem([replace(PUMP, model=fits["Pump"].model)], 50), {"Pump": "-" * 50})
    risk, expected = simulate(plan, fits=fits, runs=8000), plan.expected_failures
    assert risk.uncertain == ("Pump",)
    assert risk.failure_counts.var() == pytest.approx(
        expected + expected**2 / fits["Pump"].failures, rel=0.08
    )


def test_with_a_long_history_the_uncertainty_fades_and_the_mean_is_the_evaluators():
    plan, fits = fitted_plan(400, maintenance_every=7, age_factor=0.6, jitter=0.3)
    risk = simulate(plan, fits=fits, runs=4000)
    assert fits["Pump"].age_factor is not None
    assert risk.failures.mean == pytest.approx(plan.expected_failures, rel=0.03)
    assert risk.failure_counts.var() == pytest.approx(plan.expected_failures, rel=0.12)


def test_an_age_factor_varies_only_if_it_is_the_estimate():
    plan, fits = fitted_plan(6, "M" * 12, maintenance_every=7, age_factor=0.6, jitter=0.3)
    pump = plan.problem.components[0]
    given = replace(plan.problem, components=[replace(pump, age_factor=pump.age_factor - 1e-9)])
    drawn, fixed = (simulate(each, fits=fits, runs=2000) for each in (plan, evaluate(given, plan.schedule)))
    assert abs(drawn.failure_counts.var() / fixed.failure_counts.var() - 1) > 0.05


def test_a_given_model_is_not_swapped_for_the_fits():
    _, fits = fitted_plan(3)
    assert simulate(PLAN, fits=fits, runs=200).to_dict() == simulate(PLAN, runs=200).to_dict()


def test_a_model_too_wild_to_count_is_flagged():
    plan = evaluate(Problem([replace(PUMP, model=PowerLaw(1e30, 2))], 2), {"Pump": "--"})
    assert "do not trust" in repr(simulate(plan, runs=100))


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"runs": 5}, "runs must be 100 or more"),
        ({"runs": 10**9}, "at most 5,000,000"),
        ({"service_level": 95}, "such as 0.95"),
        ({"service_level": 0.9999}, "Use 50,000 or more"),
        ({"seed": -1}, "seed"),
    ],
)
def test_settings_that_cannot_work_are_refused(keywords, words):
    with pytest.raises(InputError, match=words):
        simulate(PLAN, **keywords)
