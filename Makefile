PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint generated bench fuzz clean

demo: .venv/.installed
	$(BIN)/teletraffic dimension erlang-c --profile configs/contact-centre.csv \
		--min-service-level 80% --within 20s --shrinkage 30% --format table

test: .venv/.installed-dev
	$(BIN)/pytest -q -n auto

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

generated: .venv/.installed-dev
	$(BIN)/python tools/generate.py

fuzz: .venv/.installed-dev
	HYPOTHESIS_PROFILE=long $(BIN)/pytest -q -n auto tests/test_fuzz.py tests/test_properties.py

bench: .venv-bench/.installed
	.venv-bench/bin/python -m compileall -q teletraffic
	.venv-bench/bin/python -m benchmarks $(ONLY)

clean:
	rm -rf .venv .venv-bench dist .pytest_cache .mypy_cache .ruff_cache .hypothesis

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check -e ".[all]"
	$(BIN)/python -m compileall -q teletraffic
	@touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check -e ".[dev]"
	$(BIN)/python -m compileall -q teletraffic
	@touch $@ .venv/.installed

.venv-bench/.installed: pyproject.toml benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/pip install --quiet --disable-pip-version-check -e . -r benchmarks/requirements.txt
	@touch $@
