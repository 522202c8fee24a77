# Each target sets up .venv by itself. Pass flags as in: make identify ARGS="--plant my.urdf"
PYTHON ?= python3
VENV := .venv
# A sourced ROS install, or another venv with the ROS wheels, must not leak into this one.
CLEAN := env -u PYTHONPATH -u LD_LIBRARY_PATH -u AMENT_PREFIX_PATH -u _ROS_WHEELS_BOOTSTRAP_COMPLETE
RUN := $(CLEAN) $(VENV)/bin

.PHONY: identify install test test-long lint api bench bench-long validation campaign mutation

identify: $(VENV)/.ros
	$(RUN)/cepheus identify $(ARGS)

install: $(VENV)/.ros

# Live tests that keep wall time run one at a time.
test: $(VENV)/.dev
	$(RUN)/pytest -q -n auto --maxprocesses 8 --dist worksteal -m "(patient or not live) and not long" $(ARGS)
	$(RUN)/pytest -q -m "live and not patient" $(ARGS)

test-long: $(VENV)/.dev
	$(RUN)/pytest -q -n auto --maxprocesses 8 --dist worksteal -m long $(ARGS)

lint: $(VENV)/.dev
	$(RUN)/ruff check .
	$(RUN)/ruff format --check .
	$(RUN)/mypy

api: $(VENV)/.dev
	$(RUN)/python testing/api_page.py

bench: $(VENV)/.dev
	$(RUN)/python -m benchmarks.speed $(ARGS)

bench-long: $(VENV)/.dev
	$(RUN)/python -m benchmarks.endurance $(ARGS)

validation: $(VENV)/.dev
	$(RUN)/python -m benchmarks.validation docs/validation.md $(ARGS)

campaign: $(VENV)/.dev
	$(RUN)/python -m benchmarks.fault_campaign $(ARGS)

mutation: $(VENV)/.mutation
	$(RUN)/python -m benchmarks.mutation $(ARGS)

$(VENV)/bin/python:
	$(CLEAN) $(PYTHON) -m venv $(VENV)

$(VENV)/.ros: pyproject.toml | $(VENV)/bin/python
	$(RUN)/pip install -e ".[ros]"
	@touch $@

$(VENV)/.dev: pyproject.toml | $(VENV)/bin/python
	$(RUN)/pip install -q --no-compile -e ".[ros,dev]"
	@touch $@ $(VENV)/.ros

$(VENV)/.mutation: $(VENV)/.dev
	$(RUN)/pip install -q --no-compile -e ".[ros,dev,mutation]"
	@touch $@
