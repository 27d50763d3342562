# `make run` and `make test` are all that a new user needs. PYTHON must be 3.11 or later.
PYTHON ?= python3
INSTALL = -m pip install --quiet --constraint constraints.txt --editable
PYTEST = .venv-dev/bin/python -m pytest --dist=loadfile --no-loadscope-reorder

# The tests start many Python processes, and each would compile the sources anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-all lint openapi

run: .venv/installed
	exec .venv/bin/aisleway serve --demo $(ARGS)

test: .venv-dev/installed
	.venv-dev/bin/python -m planners.warmup
	$(PYTEST) --numprocesses=auto --maxprocesses=4 -m "not slow" $(ARGS)

# The slow tests mostly wait for other processes, so four pay even on two cores.
test-all: .venv-dev/installed
	.venv-dev/bin/python -m planners.warmup
	$(PYTEST) --numprocesses=4 $(ARGS)

lint: .venv-dev/installed
	.venv-dev/bin/ruff check .
	.venv-dev/bin/ruff format --check .
	.venv-dev/bin/lint-imports --no-cache
	.venv-dev/bin/mypy

openapi: .venv-dev/installed
	.venv-dev/bin/python -m app.api.openapi > docs/openapi.json
	.venv-dev/bin/python -m scripts.client_types

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	.venv/bin/python $(INSTALL) .
	touch $@

.venv-dev/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv-dev
	.venv-dev/bin/python $(INSTALL) '.[dev]'
	touch $@
