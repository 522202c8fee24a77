# Each target sets up .venv by itself. Pass flags as in: make identify ARGS="--plant my.urdf"
PYTHON ?= python3
VENV := .venv
# A sourced ROS install, or another venv with the ROS wheels, must not leak into this one.
CLEAN := env -u PYTHONPATH -u LD_LIBRARY_PATH -u AMENT_PREFIX_PATH -u _ROS_WHEELS_BOOTSTRAP_COMPLETE
RUN := $(CLEAN) $(VENV)/bin

.PHONY: identify demo install oldest test test-long lint api bench bench-long validation campaign mutation

identify: $(VENV)/.ros
	$(RUN)/cepheus identify $(ARGS)

demo: $(VENV)/.ros
	$(RUN)/cepheus control --console --sim "start_deg=-20,70" $(ARGS)

install: $(VENV)/.ros

# Jazzy's NumPy, SciPy and Matplotlib, for the one test that puts them first. Needs Python 3.11.
oldest: $(VENV)/oldest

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
	$(RUN)/pip install -e ".[ros,console]"
	@touch $@

$(VENV)/.dev: pyproject.toml | $(VENV)/bin/python
	$(RUN)/pip install -q --no-compile -e ".[ros,console,dev]"
	@touch $@ $(VENV)/.ros

$(VENV)/oldest: | $(VENV)/bin/python
	$(RUN)/pip install -q --no-compile --no-deps --only-binary :all: --target $@ \
	  numpy==1.26.4 scipy==1.11.4 matplotlib==3.6.3 contourpy==1.0.7

$(VENV)/.mutation: $(VENV)/.dev
	$(RUN)/pip install -q --no-compile -e ".[ros,console,dev,mutation]"
	@touch $@
