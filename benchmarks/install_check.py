"""Install maintplan as a user would, outside the checkout, and run the main job there.

    python benchmarks/install_check.py

One new environment gets the unrelated package `reliability`, then maintplan from a wheel, then from a
local git URL. Both are made from the last commit. Each runs with its install folder read-only and no
compiled kernels cached. This downloads packages and takes a few minutes.
"""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import venv
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
MAIN_JOB = (
    "plan study/costs.csv --history study/log.csv --stop-cost 50000 --max-failures 6 -o plan.xlsx --json"
)
BESIDE_RELIABILITY = """
from importlib.util import find_spec
import maintplan as mp, reliability
from reliability.Distributions import Weibull_Distribution
theirs = Weibull_Distribution(alpha=10, beta=2).CHF(5, show_plot=False)
assert abs(theirs - mp.PowerLaw(0.01, 2).cumulative(5)) < 1e-9
assert not any(map(find_spec, ["app", "data", "optimizer"])), "a folder was installed under its bare name"
assert "maintplan" not in reliability.__file__
print(mp.__path__[0])
"""


def run(*command: str | Path, folder: Path) -> subprocess.CompletedProcess[str]:
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "NUMBA"))
    }
    environment |= {"MPLBACKEND": "agg"}
    if "pip" not in command:  # pip keeps its own cache; the kernels must find an empty one
        environment["XDG_CACHE_HOME"] = str(folder / "cache")
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(
            f"Failed with status {done.returncode}: {' '.join(map(str, command))}\n{done.stdout}{done.stderr}"
        )
    return done


@contextmanager
def read_only(package: Path) -> Iterator[list[str]]:
    """Take write access away, and yield the prefix for commands that must be bound by that."""
    modes = {path: path.stat().st_mode for path in [package, *package.rglob("*")]}
    for path, mode in modes.items():
        path.chmod(mode & ~0o222)
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    try:
        # Root ignores file modes until it gives up that capability.
        yield ["setpriv", "--bounding-set=-dac_override"] if as_root and shutil.which("setpriv") else []
    finally:
        for path, mode in modes.items():
            path.chmod(mode)


def main_job(scripts: Path, folder: Path) -> list[str]:
    """Run from the example log to a workbook, and return the cells of the report."""
    folder.mkdir()
    python, maintplan = scripts / "python", scripts / "maintplan"
    package = Path(run(python, "-c", BESIDE_RELIABILITY, folder=folder).stdout.splitlines()[-1])
    if CHECKOUT in package.parents:
        sys.exit(f"The checkout was imported, not the installed package: {package}")
    with read_only(package) as bound:
        probe = f"import os; print(os.access({str(package)!r}, os.W_OK))"
        locked = run(*bound, python, "-c", probe, folder=folder).stdout.strip() == "False"
        run(*bound, maintplan, "example", "fleet-log", "study", folder=folder)
        planned = run(*bound, maintplan, *MAIN_JOB.split(), folder=folder)
        again = run(
            *bound, maintplan, *MAIN_JOB.split(), "--time-limit", "2", "-o", "again.xlsx", folder=folder
        )
        scored = run(
            *bound, maintplan, "evaluate", "plan.xlsx", "--charts", "charts", "--json", folder=folder
        )
    plan, score = json.loads(planned.stdout)["plan"], json.loads(scored.stdout)
    if not zipfile.is_zipfile(folder / "plan.xlsx") or abs(score["cost"] - plan["cost"]) > 0.005:
        sys.exit(f"The workbook scores {score['cost']}, but the plan costs {plan['cost']}.")
    answers = (locked, "Compiling" in planned.stderr, "Compiling" not in again.stderr)
    return [f"{plan['cost']:,.0f}", plan["status"], *("yes" if answer else "NO" for answer in answers)]


def main() -> None:
    print("| Installed from | Cost | Status | Read-only | Says it compiles | Second run cached | Seconds |")
    print("|---|---|---|---|---|---|---|", flush=True)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        venv.create(scratch / "env", with_pip=True)
        scripts = scratch / "env" / ("Scripts" if os.name == "nt" else "bin")
        pip = (scripts / "python", "-m", "pip")
        run("git", "clone", "--quiet", CHECKOUT, "source", folder=scratch)
        run(*pip, "wheel", "--no-deps", "--wheel-dir", "dist", "./source", folder=scratch)
        run(*pip, "install", "reliability", folder=scratch)
        sources = {"wheel": str(next(scratch.glob("dist/*.whl"))), "git URL": f"git+{CHECKOUT.as_uri()}"}
        for label, source in sources.items():
            started = time.monotonic()
            run(*pip, "install", source, folder=scratch)
            cells = main_job(scripts, scratch / label)
            print(f"| {label} | {' | '.join(cells)} | {time.monotonic() - started:.0f} |", flush=True)
            run(*pip, "uninstall", "--yes", "maintplan", folder=scratch)


if __name__ == "__main__":
    main()
