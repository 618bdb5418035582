PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
TYPED ?= build/typed

.PHONY: demo test lint typecheck clean

demo: $(VENV)/.installed
	$(BIN)/maintplan example fleet-log demo --force
	$(BIN)/maintplan plan demo/costs.csv --history demo/log.csv --unit SIM-03 --periods 36 \
		--stop-cost 20000 --max-failures 3.5 --start-date 2026-01-01 -o demo/plan.xlsx

test: $(VENV)/.installed-dev
	$(BIN)/pytest -n auto --maxprocesses 4

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy cannot follow setuptools' package-dir, so it reads a copy laid out as the wheel is.
typecheck: $(VENV)/.installed-dev
	rm -rf $(TYPED) && mkdir -p $(TYPED)
	cp -Rp app $(TYPED)/maintplan && cp -Rp reliability optimizer data $(TYPED)/maintplan/
	MYPYPATH=$(TYPED) $(BIN)/mypy --cache-dir $(TYPED)-cache -p maintplan

clean:
	rm -rf build demo $(VENV) *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[dev]"
	touch $@ $(VENV)/.installed
