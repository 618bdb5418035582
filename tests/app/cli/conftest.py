import pytest

from support.command_line import run_cli

COSTS = """component,gamma,delta,failure_cost,maintenance_cost,replacement_cost,age_factor
Pump,0.02,2,4000,100,400,0.5
Fan,0.01,2.2,2500,60,300,0.6
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Every test runs in its own folder, which holds a small costs.csv."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("COLUMNS", raising=False)
    (tmp_path / "costs.csv").write_text(COSTS)
    return tmp_path


@pytest.fixture
def plan():
    """Run `maintplan plan` on costs.csv, over six periods."""
    return lambda *flags: run_cli("plan", "costs.csv", "--periods", 6, "--stop-cost", 200, *flags)
