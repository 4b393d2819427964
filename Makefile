PYTHON ?= python3
BIN := .venv/bin
PIP := install --quiet --disable-pip-version-check
TARGET := --min-service-level 80% --within 20s --shrinkage 15%

.PHONY: demo test lint generated bench fuzz lowest clean

demo: .venv/.installed
	mkdir -p demo
	$(BIN)/teletraffic measure configs/generated-calls.csv.gz -o demo/history.csv
	$(BIN)/teletraffic forecast demo/history.csv --horizon 7d -o demo/calls.csv
	$(BIN)/teletraffic dimension erlang-c --profile demo/calls.csv $(TARGET) -o demo/staff.xlsx
	$(BIN)/teletraffic schedule erlang-c --profile demo/calls.csv $(TARGET) \
		--shifts configs/shifts.yaml -o demo/schedule.html --plot demo/schedule.png
	@echo "Open demo/schedule.html in a browser."

test: .venv/.installed-dev
	$(BIN)/pytest -q -n auto

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

generated: .venv/.installed-dev
	$(BIN)/python tools/generate.py

fuzz: .venv/.installed-dev
	HYPOTHESIS_PROFILE=long $(BIN)/pytest -q -n auto tests/test_fuzz.py tests/test_properties.py

lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) tools/lower_bounds.py >.venv-lowest/bounds.txt
	.venv-lowest/bin/pip $(PIP) -c .venv-lowest/bounds.txt -e ".[dev]"
	.venv-lowest/bin/pytest -q -n auto

bench: .venv-bench/.installed
	.venv-bench/bin/python -m compileall -q teletraffic
	TELETRAFFIC_DATA=$(DATA) .venv-bench/bin/python -m benchmarks $(ONLY)

clean:
	rm -rf .venv .venv-* dist demo .coverage .*_cache .hypothesis

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip $(PIP) -e ".[all]"
	$(BIN)/python -m compileall -q teletraffic
	@touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip $(PIP) -e ".[dev]"
	$(BIN)/python -m compileall -q teletraffic
	@touch $@ .venv/.installed

.venv-bench/.installed: pyproject.toml benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip $(PIP) -e . -r benchmarks/requirements.txt
	@touch $@
