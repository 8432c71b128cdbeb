PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
LOWEST := .venv-lowest
TEST_OPTIONS ?= --numprocesses auto --maxprocesses 4 --dist loadfile --quiet

.PHONY: run setup test test-lowest check docs wheel-check

run: setup  ## the bundled study, at 30 replications
	$(BIN)/python run_experiments.py --replications 30

setup: $(VENV)/.runs  ## just the environment

test: $(VENV)/.develops
	$(BIN)/python -m pytest $(TEST_OPTIONS)

# It has its own kernel cache, because two versions of Numba would replace each other's files.
test-lowest: $(LOWEST)/.installed  ## the tests, with the lowest versions that pyproject.toml allows
	NUMBA_CACHE_DIR=$(abspath $(LOWEST))/kernels $(LOWEST)/bin/python -m pytest $(TEST_OPTIONS)

check: $(VENV)/.develops
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.develops  ## the manual, in site/; open site/index.html
	PATH=$(abspath $(BIN)):$$PATH $(BIN)/mkdocs build

wheel-check: $(VENV)/.develops  ## install from a wheel and from git, elsewhere, and run a study
	bash .ci/try-install $(BIN)/python

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("evacsim needs Python 3.11 or later. Name one, as in: make run PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runs: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing evacsim and what it needs into $(VENV); this takes a minute or two."
	$(INSTALL) .
	@touch $@

$(VENV)/.develops: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[dev]'
	@touch $@ $(VENV)/.runs

$(LOWEST)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct \
		--only-binary :all: --requirements pyproject.toml --extra test --editable .
	@touch $@
