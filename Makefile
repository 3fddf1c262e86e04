# Each target makes .venv when it is missing, and installs again when a list of dependencies changes.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LISTS := pyproject.toml requirements.txt

.PHONY: run test lint

run: $(VENV)/.installed
	$(BIN)/revprod $(ARGS)

test: $(VENV)/.installed-test
	$(BIN)/python -m pytest $(ARGS)

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo "revprod needs Python 3.11 or later. Name one, as in: make run PYTHON=python3.12" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: $(LISTS) | $(BIN)/pip
	$(BIN)/pip install --disable-pip-version-check --editable .
	touch $@

$(VENV)/.installed-test: $(LISTS) | $(BIN)/pip
	$(BIN)/pip install --disable-pip-version-check --editable '.[test]'
	touch $(VENV)/.installed $@

$(VENV)/.installed-lint: $(LISTS) | $(BIN)/pip
	$(BIN)/pip install --disable-pip-version-check --editable '.[test,lint]'
	touch $(VENV)/.installed $(VENV)/.installed-test $@
