# Needs only Python 3.11 or later. `make PYTHON=python3.12 demo` chooses the interpreter.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check \
	--constraint requirements.lock --editable

.PHONY: help install demo test test-deployment lint docs lock fuzz

help:  ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/\1|\2/p' Makefile | awk -F'|' '{printf "%-17s%s\n", $$1, $$2}'

install: .venv/.installed  ## Build .venv from the lock file

demo: .venv/.installed  ## Run every branch on simulated instrument files, in demo/
	@$(BIN)/pepbayes demo demo

test: .venv/.installed-dev  ## Run the tests
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(PYTEST_FLAGS)

test-deployment: .venv/.installed-dev  ## Run the demo from a wheel, from git, under conda and SLURM
	$(BIN)/python -m pytest -m on_request -rs tests/deployment $(PYTEST_FLAGS)

lint: .venv/.installed-dev  ## Check style, types and layers
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

fuzz: .venv/.installed-dev  ## Feed the parsers damaged files for two minutes
	$(BIN)/python tools/fuzz.py --seconds 120

docs: .venv/.installed  ## Write the files that follow from the options, schemas and dependencies
	$(BIN)/python tools/generate.py

lock: .venv/.installed-dev  ## Bring the lock file in line with pyproject.toml
	$(BIN)/uv pip compile pyproject.toml --extra dev --extra slurm --universal --quiet \
		--python-version 3.11 --no-annotate --custom-compile-command "make lock" \
		--output-file requirements.lock $(LOCK_FLAGS)
	$(BIN)/python tools/generate.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("pepbayes needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) .
	@$(BIN)/python -m compileall -q lib
	@touch $@

.venv/.installed-dev: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) '.[dev,slurm]'
	@$(BIN)/python -m compileall -q lib
	@touch .venv/.installed $@
