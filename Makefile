PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench docs reference

demo: .venv/installed
	$(BIN)/boilrig demo

test: .venv/installed-dev
	$(BIN)/python -m compileall -q boilrig daq fitting reduction rig_configs
	$(BIN)/pytest -q -n auto --dist loadgroup

# Name some to run only those: make bench ONLY="recorder logs"
bench: .venv/installed-dev
	$(BIN)/python -m bench $(ONLY)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual as a site: open site/index.html. A broken link or anchor fails the build.
docs: .venv/installed-dev
	NO_MKDOCS_2_WARNING=true $(BIN)/mkdocs build --strict

# Run this after changing a help text, a public docstring, a rig key, a column or a flag.
reference: .venv/installed
	$(BIN)/python -m manual.reference

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	@echo "Installing boilrig into .venv (about a minute, once)"
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	@echo "Installing boilrig and its test tools into .venv (about a minute, once)"
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed
